import type { Socket } from 'node:net'
import type { Writable } from 'node:stream'
import { schedule } from './clock.js'

/** A client that takes nothing for this long counts as hung. */
const STALL = 200

/** However fast the client reads, a stop waits no longer than this for it. */
const LIMIT = 2000

/** Resolves when the operating system has all that was written to `socket`, or when the client stops reading. */
export function flush(socket: Socket): Promise<void> {
  if (socket.destroyed || socket.writableLength === 0) return Promise.resolve()
  return new Promise((resolve) => {
    const done = (): void => {
      cancel()
      resolve()
    }
    const cancel = schedule(LIMIT, done)
    // A socket's own time-out sees progress inside one large write, which no event reports.
    socket.setTimeout(STALL, done).once('close', done).end(done)
  })
}

/** Resolves when `stream` has room for more, or has closed. A server that awaits it cannot pile up replies. */
export function drained(stream: Writable): Promise<void> {
  if (!stream.writableNeedDrain) return Promise.resolve()
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done)
      resolve()
    }
    stream.on('drain', done).on('close', done)
  })
}
