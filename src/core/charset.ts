import { isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'

/**
 * Decodes bytes in the given charset. With none, they are UTF-8 if they can be, else Windows-1252.
 * Throws a RangeError for a charset that Node does not know.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const decoder = new TextDecoder(charset ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252'))
  if (decoder.encoding === 'utf-8') return decoder.decode(bytes)
  // Without `stream`, some Node versions take a shortcut that reads Windows-1252 as Latin-1 and loses the euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}

/** Decodes a file as an editor saved it: UTF-16 where a byte-order mark or its zero bytes say so, else as `decodeText`. */
export function decodeFile(bytes: Uint8Array): string {
  const [first, second] = bytes
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return decodeText(bytes, 'utf-16le')
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return decodeText(bytes, 'utf-16be')
  return decodeText(bytes)
}
