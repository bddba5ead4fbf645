/** Serves a node:http server that is not listening, by calling its listeners. */
import { type IncomingMessage, Server, type ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { OptionError } from '../../core/errors.js'
import type { Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { isBytes, toBuffer } from '../../core/values.js'
import type { Answer } from '../http-server.js'
import type { Exchange } from '../transport/exchange.js'
import { appAnswer } from './app.js'

/** The head of a reply to an upgrade is not read beyond this. */
const MAX_HEAD = 64 * 1024

export const nodeServerRule: Rule = {
  ...is.rule('a node:http server that is not listening', (value) => value instanceof Server),
  descend(server, owner, path) {
    if (!(server as Server).listening) return
    throw new OptionError(
      owner,
      path,
      `the server is listening already. Leave out its listen(), as ${owner} takes a port.`,
    )
  },
}

export function nodeServerAnswer(server: Server): Answer {
  // `emit` would lose the rejection of an async listener.
  const call = (event: string, ...args: unknown[]): Promise<unknown> =>
    Promise.all(server.rawListeners(event).map((listener) => Reflect.apply(listener, server, args)))
  const answerRequest = appAnswer((req: IncomingMessage, res: ServerResponse) => call('request', req, res))
  return async (exchange) => {
    if (exchange.over) return
    if (exchange.upgrades) {
      const socket = exchange.switchProtocols()
      recordWrittenHead(exchange, socket)
      await call('upgrade', exchange.req, socket, Buffer.alloc(0))
    } else if (server.listenerCount('request') > 0) await answerRequest(exchange)
    else exchange.sendText(404, 'This server has no listener for plain requests.')
  }
}

/** An `upgrade` listener writes its reply on the bare socket, so the record learns of it there. */
function recordWrittenHead(exchange: Exchange, socket: Socket): void {
  let head = ''
  for (const name of ['write', 'end'] as const) {
    const original = socket[name]
    const tapped = (...args: unknown[]): unknown => {
      const [data] = args
      if (!exchange.request.response && head.length < MAX_HEAD) {
        head += isBytes(data) ? toBuffer(data).toString('latin1', 0, MAX_HEAD) : typeof data === 'string' ? data : ''
        if (head.includes('\r\n\r\n')) exchange.recordHead(head.slice(0, head.indexOf('\r\n\r\n')).split('\r\n'))
      }
      return Reflect.apply(original, socket, args)
    }
    Object.assign(socket, { [name]: tapped })
  }
}
