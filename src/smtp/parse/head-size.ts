/** Says before a head is parsed what it may take of the heap. test/smtp/memory.built.test.ts checks the rates. */

/** Each line, address and parameter becomes several objects. */
const ITEM_BYTES = 400
const ITEM_MARKS = new Set(Buffer.from('\n,;@'))

/** The text is held in several forms. */
const TEXT_RATE = 8

/** A byte outside ASCII can become three in UTF-8, and makes V8 use two bytes for each character. */
const HIGH_BYTE_EXTRA = 12

/** mailparser also keeps each address twice as escaped HTML, and each word of `References` as a string of its own. */
const GROWING_RATE = 40
const GROWING_HEADER =
  /^(?:from|sender|to|cc|bcc|reply-to|delivered-to|return-path|disposition-notification-to|references)[ \t]*:/i

export function heapBytesOfHead(head: Buffer): number {
  let bytes = 2 * ITEM_BYTES
  for (const byte of head) {
    if (ITEM_MARKS.has(byte)) bytes += ITEM_BYTES
    else if (byte >= 0x80) bytes += HIGH_BYTE_EXTRA
  }
  for (const header of head.toString('latin1').split(/\n(?![ \t])/)) {
    bytes += header.length * (GROWING_HEADER.test(header) ? GROWING_RATE : TEXT_RATE)
  }
  return bytes
}
