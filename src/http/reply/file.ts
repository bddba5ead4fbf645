/** Opens a route's file. This module brings the table of media types with it, so import it lazily. */
import { type FileHandle, open } from 'node:fs/promises'
import { show } from '../../core/text.js'
import { noop } from '../../core/values.js'
import { contentTypeOf } from '../file-type.js'
import { findHeader, type HeaderList, mergeHeaders, withoutHeaders } from '../header-list.js'
import type { RecordedRequest } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import type { Compression } from './compress.js'
import type { Body } from './content.js'
import { type BodyPiece, type PartialReply, planRanges, withoutContent } from './ranges.js'
import type { ReplySpec } from './reply.js'
import { openItems } from './source.js'
import type { OpenReply } from './stream.js'

type FileReplySpec = ReplySpec & { body: Body & { kind: 'file' } }

const CHUNK = 64 * 1024

/** The reply with the whole file, or with the parts that the request asks for. The file closes with the exchange. */
export async function openFileReply(
  exchange: Exchange,
  spec: FileReplySpec,
  wanted: Compression | undefined,
): Promise<OpenReply> {
  const { path } = spec.body
  const handle = await open(path)
  exchange.onEnd(() => void handle.close().catch(noop))
  const stats = await handle.stat()
  if (!stats.isFile()) throw new Error(`${show(path)} is not a file`)
  const type = contentTypeOf(path, handle)
  const ranged = takesRanges(spec, exchange.request)
  const part = ranged ? partAskedFor(exchange.request, spec.headers, stats.size, type) : undefined
  const { items } = await openItems(exchange, read(handle, part?.pieces ?? [{ start: 0, end: stats.size }]))
  // Ranges count the bytes of the plain file, so a client must not resume a compressed reply with one.
  const headers = ranged && (part || !wanted) ? mergeHeaders(['Accept-Ranges', 'bytes'], spec.headers) : spec.headers
  if (!part) return { spec: { ...spec, headers }, source: { items, type, length: stats.size }, wanted }
  const { status, length } = part
  const merged = mergeHeaders(status === 206 ? headers : withoutContent(headers), part.headers)
  return {
    // The head's plan adds the length, unless the route sends its replies in chunks.
    spec: { ...spec, status, reason: undefined, headers: withoutHeaders(merged, (name) => name === 'content-length') },
    source: { items, type: status === 206 ? type : undefined, length },
    wanted: undefined,
  }
}

/** A route that names its compression always sends the whole file in it. */
function takesRanges({ body, status, compress }: FileReplySpec, { method }: RecordedRequest): boolean {
  return body.ranges === true && status === 200 && typeof compress !== 'string' && /^(?:GET|HEAD)$/.test(method)
}

function partAskedFor(
  request: RecordedRequest,
  given: HeaderList,
  size: number,
  type: string,
): PartialReply | undefined {
  const { range, 'if-range': held } = request.headers
  if (range === undefined || request.method !== 'GET') return undefined
  // The only validators that a route's file has are those in its headers, and a weak tag never allows resuming.
  const validators = [findHeader(given, 'etag'), findHeader(given, 'last-modified')]
  if (held !== undefined && (held.startsWith('W/') || !validators.includes(held))) return undefined
  return planRanges(range, size, findHeader(given, 'content-type') ?? type)
}

async function* read(handle: FileHandle, pieces: BodyPiece[]): AsyncGenerator<Buffer> {
  for (const piece of pieces) {
    if (!('start' in piece)) {
      yield piece
      continue
    }
    for (let position = piece.start; position < piece.end; ) {
      const buffer = Buffer.allocUnsafe(Math.min(CHUNK, piece.end - position))
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, position)
      if (bytesRead === 0) throw new Error('the file became shorter while it was being sent')
      position += bytesRead
      yield buffer.subarray(0, bytesRead)
    }
  }
}
