import { ByteCollector } from '../core/byte-collector.js'

/**
 * The payload of an `aws-chunked` body, in which AWS clients stream an upload. Each chunk is its size in hex, any
 * signature, and its bytes. Trailers with a checksum may follow the last, empty one. Neither is checked.
 */
export function decodeAwsChunked(bytes: Buffer): Buffer {
  const payload = new ByteCollector()
  for (let position = 0; ; ) {
    const lineEnd = bytes.indexOf('\r\n', position)
    const line = bytes.toString('latin1', position, Math.min(lineEnd, position + 32))
    const size = Number.parseInt(/^[\da-f]+(?=;|$)/i.exec(line)?.[0] ?? '', 16)
    if (Number.isNaN(size)) throw new Error(`there is no chunk size at byte ${position}`)
    if (size === 0) return payload.join()
    const end = lineEnd + 2 + size
    if (bytes[end] !== 0x0d || bytes[end + 1] !== 0x0a) {
      throw new Error(`the chunk at byte ${position} does not have the ${size} bytes that it announces`)
    }
    payload.add(bytes.subarray(lineEnd + 2, end))
    position = end + 2
  }
}
