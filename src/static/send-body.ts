import { fstatSync } from 'node:fs'
import { nextTurn } from '../core/clock.js'
import type { BodyPiece, ByteRange } from '../http/reply/ranges.js'
import type { Exchange } from '../http/transport/exchange.js'
import type { OpenFile } from './folder.js'
import { type FileVersion, fill } from './versions.js'

const CHUNK = 256 * 1024

export function sendBody(exchange: Exchange, { body }: FileVersion, pieces?: BodyPiece[]): void | Promise<void> {
  if (exchange.request.method === 'HEAD') return void exchange.res.end()
  if ('fd' in body) return stream(exchange, body, pieces ?? [{ start: 0, end: body.stats.size }])
  const parts = pieces?.map((piece) => ('start' in piece ? body.subarray(piece.start, piece.end) : piece))
  exchange.res.end(parts ? Buffer.concat(parts) : body)
}

async function stream(exchange: Exchange, file: OpenFile, pieces: BodyPiece[]): Promise<void> {
  for (const piece of pieces) {
    if ('start' in piece) for await (const chunk of chunksOf(exchange, file, piece)) await exchange.write(chunk)
    else await exchange.write(piece)
  }
  if (!exchange.over) exchange.res.end()
}

/** Every chunk is the same memory, so it must be used up before the next is asked for. Stops with the exchange. */
export async function* chunksOf(exchange: Exchange, file: OpenFile, range: ByteRange): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(CHUNK, range.end - range.start))
  for (let position = range.start; position < range.end && !exchange.over; position += CHUNK) {
    const length = Math.min(CHUNK, range.end - position)
    const last = position + length === range.end
    // A broken reply tells the client to ask again. A whole one made of two contents would tell it nothing.
    if (fill(file.fd, buffer, position, length) < length || (last && wasRewritten(file))) {
      throw new Error('the file was rewritten while it was being sent')
    }
    yield buffer.subarray(0, length)
    // A client that never falls behind would otherwise keep the event loop to itself.
    if (!last) await nextTurn()
  }
}

/** A file that has grown is taken to be a log, whose start still holds. */
function wasRewritten({ fd, stats }: OpenFile): boolean {
  const now = fstatSync(fd)
  return now.mtimeMs !== stats.mtimeMs && now.size <= stats.size
}
