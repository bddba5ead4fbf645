/** Answers an upgrade request. This module brings the ws package with it, so import it lazily. */
import { type ServerOptions, WebSocketServer } from 'ws'
import { requestLine } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import type { WebSocketEndpoint } from './endpoint.js'
import { LiveConnection } from './live-connection.js'
import { reportProblem } from './transcriber.js'

/** How long a client may take to answer a close frame. */
const CLOSE_TIMEOUT = 2000

/** ws keeps its limit in 32 bits. */
const LARGEST_LIMIT = 2 ** 31 - 1

export function acceptWebSocket(exchange: Exchange, endpoint: WebSocketEndpoint): void {
  if (exchange.over) return
  const { host, script } = endpoint
  const options: ServerOptions & { closeTimeout: number } = {
    noServer: true,
    clientTracking: false,
    closeTimeout: CLOSE_TIMEOUT,
    maxPayload: Math.min(host.maxMessageSize, LARGEST_LIMIT),
    handleProtocols: ([first]) => script.protocol ?? first ?? false,
  }
  const refuse = (reason: string): void => {
    const problem = `${requestLine(exchange.request)} cannot become a WebSocket: ${reason}.`
    reportProblem(exchange.request, host, problem)
    exchange.sendText(400, problem, ['Sec-WebSocket-Version', '13'])
  }
  if (!exchange.upgrades) {
    refuse('it arrived before the route was declared')
    return
  }
  new WebSocketServer(options)
    .on('wsClientError', (error) => refuse(error.message))
    .on('headers', (lines) => {
      exchange.switchProtocols()
      exchange.recordHead(lines)
    })
    .handleUpgrade(exchange.req, exchange.connection.socket, Buffer.alloc(0), (socket) =>
      new LiveConnection(socket, exchange, endpoint).begin(),
    )
}
