import { randomUUID } from 'node:crypto'
import { type HeaderList, withoutHeaders } from '../header-list.js'

/** From `start` up to, but not including, `end`. */
export interface ByteRange {
  start: number
  end: number
}

/** A piece of a reply's body: bytes of the file, or the text between the parts of a multipart reply. */
export type BodyPiece = ByteRange | Buffer

/** The answer to a Range header. `headers` replace those of the whole file. */
export interface PartialReply {
  status: 206 | 416
  headers: HeaderList
  pieces: BodyPiece[]
  length: number
}

/** Each range costs a head and a read, so a request for more than this gets the whole file (RFC 9110, section 14.2). */
const MAX_RANGES = 100

/** How to answer a Range header for a file of this size and Content-Type. Undefined means with the whole file. */
export function planRanges(header: string, size: number, type: string | undefined): PartialReply | undefined {
  const ranges = parseRanges(header, size)
  if (!ranges) return undefined
  const [first] = ranges
  const describe = ({ start, end }: ByteRange): string => `bytes ${start}-${end - 1}/${size}`
  if (!first) return partialReply(416, ['Content-Range', `bytes */${size}`], [])
  if (ranges.length === 1) return partialReply(206, ['Content-Range', describe(first)], ranges)
  const boundary = randomUUID()
  const opening = `--${boundary}\r\nContent-Type: ${type}\r\n`
  const pieces = ranges.flatMap((range, index) => [
    Buffer.from(`${index > 0 ? '\r\n' : ''}${opening}Content-Range: ${describe(range)}\r\n\r\n`, 'latin1'),
    range,
  ])
  pieces.push(Buffer.from(`\r\n--${boundary}--\r\n`))
  return partialReply(206, ['Content-Type', `multipart/byteranges; boundary=${boundary}`], pieces)
}

function partialReply(status: 206 | 416, framing: HeaderList, pieces: BodyPiece[]): PartialReply {
  const length = pieces.reduce((sum, piece) => sum + ('start' in piece ? piece.end - piece.start : piece.length), 0)
  return { status, headers: [...framing, 'Content-Length', `${length}`], pieces, length }
}

/** The headers of a whole file, as they go with a reply that has none of its content. */
export function withoutContent(headers: HeaderList): HeaderList {
  return withoutHeaders(headers, (name) => /^content-(?:type|length|encoding)$/.test(name))
}

/**
 * The parts of `size` bytes that a Range header asks for (RFC 9110, section 14.1.2). An empty list means that none
 * can be satisfied, and undefined that the header is to be ignored.
 */
export function parseRanges(header: string, size: number): ByteRange[] | undefined {
  if (!/^bytes=/i.test(header)) return undefined
  const specs = header
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter((spec) => spec !== '')
  if (specs.length === 0 || specs.length > MAX_RANGES) return undefined
  const ranges: ByteRange[] = []
  for (const spec of specs) {
    const [, first = '', last = ''] = /^(\d*)-(\d*)$/.exec(spec) ?? []
    if (first === '' && last === '') return undefined
    if (first !== '' && last !== '' && Number(last) < Number(first)) return undefined
    // The end of an empty file counts as satisfiable, but no Content-Range can describe it.
    if (first === '' && size === 0 && Number(last) > 0) return undefined
    const start = first === '' ? Math.max(size - Number(last), 0) : Number(first)
    const end = first === '' || last === '' ? size : Math.min(Number(last) + 1, size)
    if (start < end) ranges.push({ start, end })
  }
  return coalesce(ranges)
}

/** No byte is sent twice. Ranges that do not touch stay in the client's order. */
function coalesce(ranges: ByteRange[]): ByteRange[] {
  const merged: ByteRange[] = []
  for (const range of ranges.toSorted((a, b) => a.start - b.start)) {
    const previous = merged.at(-1)
    if (previous && range.start <= previous.end) previous.end = Math.max(previous.end, range.end)
    else merged.push({ ...range })
  }
  return merged.length === ranges.length ? ranges : merged
}
