/** From `start` up to, but not including, `end`. */
export interface ByteRange {
  start: number
  end: number
}

/** Each range costs a head and a read, so a request for more than this gets the whole file (RFC 9110, section 14.2). */
const MAX_RANGES = 100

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
