import { isAscii, isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'
import libmime from 'libmime'
import { declaredCharset, markedCharset } from '../../core/charset.js'
import { show } from '../../core/text.js'
import { decodeWith } from './pieces.js'

/** Labels that say nothing about bytes above 127. */
export const VAGUE_CHARSET = /^(?:(?:us-?)?ascii|7bit)?$/i

/** libmime refuses UTF-7, because it can carry markup past a filter. */
export const UTF7 = /^(?:(?:cs)?unicode-?1-?1-?|cs)?utf-?7$/i

const UTF8 = /^utf-?8$/i

/** The charset to read a text in: the label of its part, or else what the bytes themselves say. */
export function charsetOf(bytes: Buffer, label: string, isHtml: boolean): string {
  if (isKnown(label)) return label
  const fitsUtf8 = isUtf8(bytes)
  // Text in another charset is hardly ever valid UTF-8, whereas templates often carry a wrong <meta>.
  if (fitsUtf8 && !isAscii(bytes)) return 'utf-8'
  const own = (isHtml ? declaredCharset(bytes) : markedCharset(bytes)) ?? ''
  if (isKnown(own) && !UTF8.test(own)) return own
  return fitsUtf8 ? 'utf-8' : 'windows-1252'
}

export async function toUtf8(bytes: Buffer, charset: string): Promise<Buffer> {
  if (UTF8.test(charset)) return bytes
  return UTF7.test(charset) ? Buffer.from(decodeUtf7(bytes)) : decodeWith(libmime.createDecodeStream(charset), [bytes])
}

/** Whether the charset's decoder holds the whole text on the heap. */
export function isDecodedAtOnce(charset: string): boolean {
  return UTF7.test(charset) || /^(?:jis|iso-?2022-?jp|eucjp)/i.test(libmime.normalizeCharset(charset))
}

export function decodeUtf7(bytes: Buffer): string {
  return iconv.decode(bytes, 'utf-7')
}

/** Why bytes with this label may come out garbled. Valid UTF-8 is read rightly under any label. */
export function doubtAbout(bytes: Buffer, label: string): string | undefined {
  if (VAGUE_CHARSET.test(label) || isKnown(label) || isUtf8(bytes)) return undefined
  return `The charset ${show(label)} is not known, so its text may be garbled`
}

function isKnown(charset: string): boolean {
  if (VAGUE_CHARSET.test(charset)) return false
  return UTF8.test(charset) || UTF7.test(charset) || libmime.createDecodeStream(charset).supported
}
