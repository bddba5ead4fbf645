import { monotonic } from '../../core/clock.js'
import type { Exchange } from '../transport/exchange.js'
import { type Compression, compressEach } from './compress.js'
import { allowsBody, closeIfLengthMissed, planHead, sendHead } from './head.js'
import type { ReplySpec } from './reply.js'
import { type OpenBody, openBody } from './source.js'

/** A throttled body goes out in this many pieces a second. */
const PIECES_PER_SECOND = 50

export interface Encodings {
  /** The encoding that the body already has. */
  applied?: Compression | undefined
  /** The encoding to apply while the body is sent. */
  wanted?: Compression | undefined
}

/** A reply whose body is ready to be read. For a range of a file, `spec` differs from the one that was given. */
export interface OpenReply {
  spec: ReplySpec
  source: OpenBody
  wanted: Compression | undefined
}

/** Sends a reply piece by piece. */
export async function sendStream(exchange: Exchange, given: ReplySpec, encodings: Encodings): Promise<void> {
  const { request, res } = exchange
  const { applied } = encodings
  const { spec, source, wanted } = await openReply(exchange, given, encodings.wanted)
  if (exchange.over) return
  const facts = {
    type: source.type,
    length: wanted ? undefined : source.length,
    encoding: applied ?? wanted,
    prefersChunks: spec.body.kind === 'fixed' && spec.body.chunked === true,
  }
  const head = planHead(spec, facts, request.httpVersion === '1.1')
  sendHead(exchange, head)
  if (request.method === 'HEAD' || !allowsBody(spec.status)) return void res.end()
  // Unlike flushHeaders, this sends a Latin-1 header as the bytes that it stands for.
  await exchange.write(Buffer.alloc(0))

  let items = wanted ? compressEach(source.items, wanted) : source.items
  if (spec.throttle !== undefined) items = throttled(exchange, items, spec.throttle)
  const limit = spec.cutAfter ?? Number.POSITIVE_INFINITY
  let sent = 0
  if (limit > 0) {
    for await (const item of items) {
      const part = item.length > limit - sent ? item.subarray(0, limit - sent) : item
      if (part.length > 0) await exchange.write(part)
      sent += part.length
      if (exchange.over || sent >= limit) break
    }
  }
  if (exchange.over) return
  if (sent >= limit && sent !== facts.length) {
    request.details.fault = `cut after ${sent} bytes`
    return exchange.cut()
  }
  closeIfLengthMissed(exchange, sent)
  res.end()
}

async function openReply(exchange: Exchange, spec: ReplySpec, wanted: Compression | undefined): Promise<OpenReply> {
  const { body } = spec
  if (body.kind !== 'file') return { spec, source: await openBody(exchange, body), wanted }
  const { openFileReply } = await import('./file.js')
  return openFileReply(exchange, { ...spec, body }, wanted)
}

/** No byte leaves before the time at which a line of that speed would have delivered it. */
async function* throttled(exchange: Exchange, items: AsyncIterable<Buffer>, rate: number): AsyncGenerator<Buffer> {
  const size = Math.ceil(rate / PIECES_PER_SECOND)
  let due = monotonic()
  for await (const item of items) {
    // A producer's pause earns no burst, beyond one piece that makes up for late timers.
    due = Math.max(due, monotonic() - 1000 / PIECES_PER_SECOND)
    for (let offset = 0; offset < item.length; offset += size) {
      const piece = item.subarray(offset, offset + size)
      due += (piece.length / rate) * 1000
      if (due > monotonic() && !(await exchange.pause(due - monotonic()))) return
      yield piece
    }
  }
}
