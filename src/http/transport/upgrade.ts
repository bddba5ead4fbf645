/** Lets a request that asks to switch protocols be recorded and answered like any other, until it does switch. */

import { type IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import { nextTurn } from '../../core/clock.js'
import type { HttpConnection } from './connection.js'

/** Whether a request's head opens a WebSocket. */
export function asksForWebSocket({
  method,
  headers,
}: {
  method?: string | undefined
  headers: IncomingHttpHeaders
}): boolean {
  return method === 'GET' && /^websocket$/i.test(headers.upgrade ?? '') && /\bupgrade\b/i.test(headers.connection ?? '')
}

/** For each socket, what chooses among its requests to switch protocols. */
export const upgradeChoosers = new WeakMap<object, (req: IncomingMessage) => boolean>()

const ASKS = Symbol('asks to switch protocols')

/**
 * Node hands a server's `upgrade` listener every request whose `upgrade` property is true. This class makes it true
 * only for those that their socket's chooser takes, so that others, such as an offer of h2c, stay plain requests.
 */
export class ChoosyRequest extends IncomingMessage {
  // The base constructor sets the property, so a field would come too late.
  declare [ASKS]: boolean

  get upgrade(): boolean {
    return this[ASKS] && (this.method === 'CONNECT' || upgradeChoosers.get(this.socket)?.(this) === true)
  }

  set upgrade(asks: boolean) {
    this[ASKS] = asks
  }
}

/** Makes the response that Node leaves out for an upgrade. Its parser is gone, so a plain reply ends the connection. */
export function respondToUpgrade(
  req: IncomingMessage,
  connection: HttpConnection,
  head: Buffer,
  take: (req: IncomingMessage, res: ServerResponse) => void,
): void {
  const { socket } = connection
  if (head.length > 0) socket.unshift(head)
  const respond = (): void => {
    connection.whenIdle = undefined
    if (socket.destroyed) return
    const res = new ServerResponse(req)
    res.shouldKeepAlive = false
    res.assignSocket(socket)
    res.once('finish', () => socket.destroySoon())
    take(req, res)
  }
  // Requests that were pipelined before this one own the socket until their replies are out.
  const respondSoon = (): void => void nextTurn().then(respond)
  if (connection.exchanges.size > 0) connection.whenIdle = respondSoon
  else respondSoon()
}
