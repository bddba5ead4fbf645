import zlib from 'node:zlib'
import { ByteCollector } from '../core/byte-collector.js'

const FRAME = 0xfd2fb528
const SKIPPABLE_FRAME = 0x184d2a5

/** Node's own call stops after the first frame, and takes a frame that was cut short for a whole one. */
export function decompressZstd(bytes: Buffer, limit: number): Buffer {
  const decompress = (zlib as { zstdDecompressSync?: typeof zlib.gunzipSync }).zstdDecompressSync
  if (!decompress) throw new Error('this version of Node does not know that encoding')
  const plain = new ByteCollector()
  for (let start = 0; start < bytes.length; ) {
    const end = endOfFrame(bytes, start)
    plain.add(decompress(bytes.subarray(start, end), { maxOutputLength: limit }))
    if (plain.size > limit) throw Object.assign(new RangeError('too large'), { code: 'ERR_BUFFER_TOO_LARGE' })
    start = end
  }
  return plain.join()
}

/** Walks the frame's header and blocks (RFC 8878, section 3.1). */
function endOfFrame(bytes: Buffer, start: number): number {
  let position = start
  const skip = (length: number): void => {
    position += length
    if (position > bytes.length) throw new Error('unexpected end of file')
  }
  const read = (length: number): number => {
    skip(length)
    return bytes.readUIntLE(position - length, length)
  }
  const magic = read(4)
  if (magic >>> 4 === SKIPPABLE_FRAME) {
    skip(read(4))
    return position
  }
  if (magic !== FRAME) throw new Error(`there is no zstd frame at byte ${start}`)
  const flags = read(1)
  const isOneSegment = (flags & 0x20) !== 0
  const dictionaryIdLength = (1 << (flags & 3)) >> 1
  const contentSizeLength = flags >> 6 > 0 ? 1 << (flags >> 6) : Number(isOneSegment)
  skip(Number(!isOneSegment) + dictionaryIdLength + contentSizeLength)
  for (let isLast = false; !isLast; ) {
    const block = read(3)
    const repeatsOneByte = ((block >> 1) & 3) === 1
    skip(repeatsOneByte ? 1 : block >> 3)
    isLast = (block & 1) === 1
  }
  skip(flags & 0x04 ? 4 : 0)
  return position
}
