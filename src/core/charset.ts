import { isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'

/**
 * Decodes bytes in the given charset. With none, they are UTF-8 if they can be, else Windows-1252.
 * Throws a RangeError for a charset that Node does not know.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const decoder = decoderFor(bytes, charset)
  if (decoder.encoding === 'utf-8') return decoder.decode(bytes)
  // Without `stream`, some Node versions take a shortcut that reads Windows-1252 as Latin-1 and loses the euro sign.
  return decoder.decode(bytes, { stream: true }) + decoder.decode()
}

/** A byte-order mark settles the order of UTF-16, and stands in for a missing charset. */
function decoderFor(bytes: Uint8Array, charset: string | undefined): TextDecoder {
  const marked = markedCharset(bytes)
  const decoder = new TextDecoder(charset ?? marked ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252'))
  return decoder.encoding.startsWith('utf-16') && marked?.startsWith('utf-16') ? new TextDecoder(marked) : decoder
}

/** The charset that a byte-order mark at the start of `bytes` stands for. */
export function markedCharset([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return 'utf-16le'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  return first === 0xef && second === 0xbb && third === 0xbf ? 'utf-8' : undefined
}

/** Browsers look for a document's own charset in this many of its first bytes. */
export const CHARSET_WINDOW = 1024

const DECLARATIONS = [
  /^@charset "([\w:.-]+)";/,
  /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([\w:.-]+)/,
  /<meta[\s/](?:[^>]*?[\s;"'])?charset\s*=\s*["']?\s*([\w:.-]+)/i,
]

/** The charset that an HTML, XML or CSS document names at its start, in lower case. It may be one that Node lacks. */
export function declaredCharset(bytes: Uint8Array): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, CHARSET_WINDOW)).replace(/<!--.*?(?:-->|$)/gs, '')
  const named = DECLARATIONS.map((pattern) => pattern.exec(start)?.[1]?.toLowerCase()).find(Boolean)
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return markedCharset(bytes) ?? (named?.startsWith('utf-16') ? 'utf-8' : named)
}

/** Decodes a file as an editor saved it: UTF-16 where a byte-order mark or its zero bytes say so, else as `decodeText`. */
export function decodeFile(bytes: Uint8Array): string {
  const [first, second] = bytes
  if (first !== 0 && second === 0) return decodeText(bytes, 'utf-16le')
  if (first === 0 && second !== 0) return decodeText(bytes, 'utf-16be')
  return decodeText(bytes)
}
