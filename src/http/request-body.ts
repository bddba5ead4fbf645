import zlib from 'node:zlib'
import { codeOf, LocalServerError, messageOf } from '../core/errors.js'
import { formatBytes, show } from '../core/text.js'
import { decodeAwsChunked } from './aws-chunked.js'
import { decompressZstd } from './zstd.js'

export const DEFAULT_MAX_BODY_SIZE = 100 * 1024 * 1024

/** A request's Content-Encoding. Some AWS clients announce their chunks only in the place of the body's hash. */
export function encodingsOf(headers: Readonly<Record<string, string>>): string | undefined {
  const { 'content-encoding': given, 'x-amz-content-sha256': hash } = headers
  if (!hash?.startsWith('STREAMING-') || /aws-chunked/i.test(given ?? '')) return given
  return given ? `${given}, aws-chunked` : 'aws-chunked'
}

/** Undoes Content-Encoding. `subject` names the request in an error. */
export function decompress(body: Buffer, encodings: string | undefined, limit: number, subject: string): Buffer {
  if (!encodings || body.length === 0) return body
  const names = encodings.split(',').map((name) => name.trim().toLowerCase())
  try {
    // AWS's chunks are the outermost layer, though clients list them first as well as last.
    const payload = names.includes('aws-chunked') ? decodeAwsChunked(body) : body
    return names.reduceRight((bytes, name) => undo(name, bytes, limit), payload)
  } catch (cause) {
    if (codeOf(cause) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(`${subject}, once decompressed,`, limit)
    throw invalidBody(subject, `cannot be decoded as ${show(encodings)}`, cause)
  }
}

export function tooLarge(subject: string, limit: number): LocalServerError {
  const message = `The body of ${subject} is larger than ${formatBytes(limit)}. Raise the server's maxBodySize to take it.`
  return new LocalServerError('BODY_TOO_LARGE', message)
}

export function invalidBody(subject: string, reason: string, cause?: unknown): LocalServerError {
  const detail = cause === undefined ? '' : `: ${messageOf(cause)}`
  return new LocalServerError('INVALID_BODY', `The body of ${subject} ${reason}${detail}`, { cause })
}

function undo(encoding: string, bytes: Buffer, limit: number): Buffer {
  const options = { maxOutputLength: limit }
  if (encoding === 'identity' || encoding === 'aws-chunked' || encoding === '') return bytes
  if (encoding === 'gzip' || encoding === 'x-gzip') return zlib.gunzipSync(bytes, options)
  if (encoding === 'br') return zlib.brotliDecompressSync(bytes, options)
  if (encoding === 'deflate') {
    // Some clients leave out the zlib wrapper that "deflate" calls for.
    const wrapped = bytes.length > 1 && (bytes.readUInt8(0) & 0x0f) === 8 && bytes.readUInt16BE(0) % 31 === 0
    return wrapped ? zlib.inflateSync(bytes, options) : zlib.inflateRawSync(bytes, options)
  }
  if (encoding === 'zstd') return decompressZstd(bytes, limit)
  throw new Error('this version of Node does not know that encoding')
}
