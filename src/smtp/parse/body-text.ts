/** mailparser's stream gives a mail's text only joined and converted, so each text part is decoded here. */
import { isUtf8 } from 'node:buffer'
import libmime from 'libmime'
import { decodeText } from '../../core/charset.js'
import { VAGUE_CHARSET } from './headers.js'
import { isWithin, type MimePart, type PartHead } from './split.js'

/** One part of what a reader sees as the mail's body. */
export interface BodyText {
  isHtml: boolean
  /** With `\n` for line ends. */
  text: string
  /** Another part says the same in another form. */
  isAlternative: boolean
}

export function isBodyText({ contentType, disposition }: PartHead): boolean {
  const type = contentType || 'text/plain'
  return (type === 'text/plain' || type === 'text/html') && (disposition || 'inline') === 'inline'
}

export async function readBodyText(part: MimePart): Promise<BodyText> {
  const { head } = part
  let bytes = await withoutTransferEncoding(part)
  if (head.flowed) bytes = Buffer.from(libmime.decodeFlowed(bytes.toString('latin1'), head.delSp), 'latin1')
  const text = (await decodeCharset(bytes, head.charset || '')).replaceAll('\r\n', '\n')
  return { isHtml: head.contentType === 'text/html', text, isAlternative: isWithin(head, 'multipart/alternative') }
}

async function withoutTransferEncoding({ head, body }: MimePart): Promise<Buffer> {
  const sent = Buffer.concat(body)
  const isEncoded = head.encoding === 'base64' || head.encoding === 'quoted-printable'
  return isEncoded ? Buffer.concat(await head.getDecoder().end(sent).toArray()) : sent
}

async function decodeCharset(bytes: Buffer, charset: string): Promise<string> {
  if (/^utf-?8$/i.test(charset)) return bytes.toString()
  const decoder = VAGUE_CHARSET.test(charset) ? undefined : libmime.createDecodeStream(charset)
  if (decoder?.supported) return Buffer.concat(await decoder.end(bytes).toArray()).toString()
  return isUtf8(bytes) ? bytes.toString() : decodeText(bytes)
}
