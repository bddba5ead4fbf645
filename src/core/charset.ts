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
