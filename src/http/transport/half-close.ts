/**
 * A client that has ended its side of an HTTP/1 connection may have left, or may still be reading, as `nc` does.
 * TCP shows the difference only by resetting a connection on which the server writes to a client that has left.
 */
import type { Socket } from 'node:net'
import { schedule } from '../../core/clock.js'
import type { HttpConnection } from './connection.js'
import type { Exchange } from './exchange.js'

/** Every reply starts with these bytes, so they can be sent before the reply is known. */
const REPLY_START = 'HTTP/1.1 '

/** How long a reply that has begun may stand still before its client counts as gone. */
const PATIENCE = { likelyReading: 2000, likelyGone: 100 }

/** Lets the replies out to a client that still reads, and closes the connection of one that has left. */
export function afterClientEnded(connection: HttpConnection, endedWithRequest = connection.hasFreshRequest): void {
  const { socket, exchanges, closing } = connection
  const [exchange] = exchanges
  if (!exchange || exchange.upgrades || closing || socket.destroyed) return
  exchange.onEnd(() => afterClientEnded(connection, endedWithRequest))
  void exchange.inTurn(() => {
    const { res, request } = exchange
    if (request.details.fault === 'hang') socket.destroy()
    else if (!res.headersSent) sendStartEarly(exchange, socket)
    else if (endedWithRequest || request.httpVersion === '1.0') resetOnStall(exchange, PATIENCE.likelyReading)
    else if (request.response?.headers['content-length']) resetOnStall(exchange, PATIENCE.likelyGone)
    // This is how a client cancels a stream: it has read all that there is, and closes.
    else if (socket.writableLength === 0 && !res.writableEnded) socket.destroy()
    else resetOnStall(exchange, PATIENCE.likelyGone)
  })
}

/** Sends the reply's first bytes one by one, ever more slowly. If the client has left, the second or a later one fails. */
function sendStartEarly(exchange: Exchange, socket: Socket): void {
  const { write } = socket
  let sent = 0
  let cancel: (() => void) | undefined
  const sendByte = (): void => {
    if (socket.writable) write.call(socket, REPLY_START.charAt(sent++))
    if (socket.writable && sent < REPLY_START.length) cancel = schedule(4 ** (sent - 2), sendByte)
  }
  const stop = (): void => {
    cancel?.()
    if (socket.write === writeRest) socket.write = write
  }
  const writeRest = (data: string | Uint8Array, ...rest: unknown[]): boolean => {
    stop()
    const unsent = typeof data === 'string' && data.startsWith(REPLY_START) ? data.slice(sent) : data
    return Reflect.apply(write, socket, [unsent, ...rest])
  }
  socket.write = writeRest
  exchange.onEnd(stop)
  // On loopback the reset comes at once, so two bytes settle it with no delay.
  write.call(socket, REPLY_START.charAt(sent++))
  sendByte()
}

/**
 * While a reply goes on, a write fails if the client has left. One that stands still would never find out.
 * After an orderly close, a client that still reads could take half a reply for all of it.
 */
function resetOnStall(exchange: Exchange, patience: number): void {
  const { socket, tcp } = exchange.connection
  let cancel: () => void
  const watch = (): void => {
    const before = socket.bytesWritten
    const wasBusy = socket.writableLength > 0
    cancel = schedule(patience, () => (wasBusy || socket.bytesWritten > before ? watch() : tcp.resetAndDestroy()))
  }
  watch()
  exchange.onEnd(() => cancel())
}
