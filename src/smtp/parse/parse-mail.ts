/** Splits a mail, mends each part for what careless senders do, and has mailparser read the headers and the files. */
import { constants } from 'node:buffer'
import { type BodyText, isBodyText, readBodyText } from './body-text.js'
import { ConvertedBody } from './converted-body.js'
import { decodeHeaders, withHeaderEnd } from './headers.js'
import { readAttachment, readHead } from './mailparser.js'
import type { ParsedAttachment, ParsedHead, ParsedMail } from './parsed-mail.js'
import { headerLinesOf, splitMail } from './split.js'

export interface MailContent {
  parsed: ParsedMail
  headers: Record<string, string>
  text: string | undefined
  html: string | undefined
  error: Error | undefined
}

/** Never rejects: a mail that cannot be parsed gives what was read up to there, and the error. */
export async function parseMail(raw: Buffer): Promise<MailContent> {
  let head: ParsedHead = { headers: new Map(), headerLines: [] }
  const texts: BodyText[] = []
  const attachments: ParsedAttachment[] = []
  let error: Error | undefined
  try {
    if (raw.length > constants.MAX_STRING_LENGTH) throw new RangeError('The message is too large to parse')
    const split = await splitMail(withHeaderEnd(raw))
    error = split.error
    for (const part of split.parts) {
      if (part.head.root) head = await readHead(part.head)
      if (part.head.multipart) continue
      if (isBodyText(part.head)) {
        const body = await readBodyText(part)
        // An empty text counts as a part only where a header declares it.
        if (body.text !== '' || headerLinesOf(part.head).some(({ key }) => key === 'content-type')) texts.push(body)
      } else attachments.push(await readAttachment(part))
    }
  } catch (thrown) {
    error ??= thrown as Error
  }
  return {
    parsed: Object.assign(new ConvertedBody(texts), head, { attachments }),
    headers: decodeHeaders(head.headerLines),
    text: joinTexts(texts.filter(({ isHtml }) => !isHtml)),
    html: joinTexts(texts.filter(({ isHtml }) => isHtml)),
    error,
  }
}

function joinTexts(parts: readonly BodyText[]): string | undefined {
  return parts.length > 0 ? parts.map(({ text }) => text).join('\n') : undefined
}
