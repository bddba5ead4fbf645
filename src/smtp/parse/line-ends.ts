/** Line ends other than CRLF and LF. A client that converts twice sends CR CR LF, and an old one sends CR alone. */

const CR = 0x0d
const LF = 0x0a

/** From the header that declares a binary part to the next delimiter. The group is the part's body. */
const BINARY_PART =
  /^content-transfer-encoding:[ \t]*binary\b.*?(?:\n\r*\n|\r\r(?![\r\n])|(?!.))(.*?)(?=\r{0,2}[\r\n]--|(?!.))/dgims

/**
 * The mail with line ends that the splitter knows, or undefined if its `heads` show no other kind.
 * The bodies of binary parts stay as they are.
 */
export function withUsualLineEnds(mail: Buffer, heads: readonly Buffer[]): Buffer | undefined {
  // One CR in the middle of a header's value is no line end.
  const loneReturns = heads.some((head) => /\r(?:\r[^\r\n]|[\w-]{1,76}:)/.test(head.toString('latin1')))
  if (!loneReturns && !heads.some((head) => head.includes('\r\r\n'))) return undefined
  const mended = Buffer.allocUnsafe(mail.length)
  let [read, written] = [0, 0]
  const mendUpTo = (end: number): void => {
    written += mendLineEnds(mail.subarray(read, end), { lineEnd: '\r\n', loneReturns }).copy(mended, written)
  }
  for (const { indices } of mail.toString('latin1').matchAll(BINARY_PART)) {
    const [start, end] = (indices as RegExpIndicesArray)[1] as [number, number]
    mendUpTo(start)
    written += mail.copy(mended, written, start, end)
    read = end
  }
  mendUpTo(mail.length)
  return mended.subarray(0, written)
}

/**
 * Puts `lineEnd` in the place of each LF that follows any number of CRs. With `loneReturns`, any other CR becomes LF.
 * It works on bytes, since replacing in a string takes heap for every line.
 */
export function mendLineEnds(
  bytes: Buffer,
  { lineEnd, loneReturns }: { lineEnd: '\n' | '\r\n'; loneReturns: boolean },
): Buffer {
  const mended = Buffer.allocUnsafe(bytes.length)
  let length = 0
  let returns = 0
  for (let at = 0; at <= bytes.length; at++) {
    const byte = bytes[at]
    if (byte === CR) {
      returns++
      continue
    }
    if (byte === LF && returns > 0 && lineEnd === '\r\n') mended[length++] = CR
    for (; returns > 0; returns--) if (byte !== LF) mended[length++] = loneReturns ? LF : CR
    if (byte !== undefined) mended[length++] = byte
  }
  return mended.subarray(0, length)
}
