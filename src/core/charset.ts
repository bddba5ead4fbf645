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

const CSS_RULE = /^@charset "([\w:.-]+)";/
const XML_DECLARATION = /^<\?xml\s[^>]*?\bencoding\s*=\s*["']([\w:.-]+)/
const META = /<meta[\s/](?:"[^"]*"|'[^']*'|[^>"'])*/gi
const ATTRIBUTE = /([\w-]+)\s*=\s*("[^"]*"|'[^']*'|\S+)/g

/** The charset that an HTML, XML or CSS document names at its start, in lower case. It may be one that Node lacks. */
export function declaredCharset(bytes: Uint8Array): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, CHARSET_WINDOW)).replace(/<!--.*?(?:-->|$)/gs, '')
  const metas = (start.match(META) ?? []).map(charsetOfMeta)
  const named = [CSS_RULE.exec(start)?.[1], ...metas, XML_DECLARATION.exec(start)?.[1]].find(Boolean)?.toLowerCase()
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return markedCharset(bytes) ?? (named?.startsWith('utf-16') ? 'utf-8' : named)
}

/** As in a browser, `content` counts only beside `http-equiv="Content-Type"`. */
function charsetOfMeta(tag: string): string | undefined {
  const values = new Map(Array.from(tag.toLowerCase().matchAll(ATTRIBUTE), ([, name, value]) => [name, value]))
  const content = values.get('http-equiv')?.includes('content-type') ? values.get('content') : undefined
  return (values.get('charset') ?? content?.split(/charset\s*=/)[1])?.match(/[\w:.-]+/)?.[0]
}

/** Decodes a file as an editor saved it: UTF-16 where a byte-order mark or its zero bytes say so, else as `decodeText`. */
export function decodeFile(bytes: Uint8Array): string {
  const [first, second] = bytes
  if (first !== 0 && second === 0) return decodeText(bytes, 'utf-16le')
  if (first === 0 && second !== 0) return decodeText(bytes, 'utf-16be')
  return decodeText(bytes)
}
