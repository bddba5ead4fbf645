/**
 * A strong ETag: the length and a 64-bit hash. It guards against chance, not forgery, and loading node:crypto
 * for it would be a large part of the time from launch to the first reply.
 */
export function etagOf(bytes: Buffer): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  let high = 1
  let low = 2
  for (let at = 0; at < bytes.length; at += 4) {
    const word = at + 4 <= bytes.length ? view.getInt32(at, true) : bytes.readUIntLE(at, bytes.length - at)
    high = scramble(high ^ word, 0x85ebca6b, 0xc2b2ae35)
    low = scramble((low + word + 0x9e3779b9) | 0, 0x7feb352d, 0x846ca68b)
  }
  return `"${[bytes.length, high >>> 0, low >>> 0].map((part) => part.toString(36)).join('-')}"`
}

/** Spreads every bit over the word. With odd factors it loses nothing, so a change in one word always shows. */
function scramble(value: number, first: number, second: number): number {
  const once = Math.imul(value ^ (value >>> 16), first)
  const twice = Math.imul(once ^ (once >>> 14), second)
  return twice ^ (twice >>> 16)
}
