/** Reads one mended part at a time through mailparser's stream. */
import { Readable } from 'node:stream'
import { MailParser } from 'mailparser'
import { mendedHead } from './headers.js'
import type { ParsedAttachment, ParsedHead } from './parsed-mail.js'
import { isWithin, type MimePart, type PartHead } from './split.js'

/** A forwarded mail and a delivery report are attachments. By default mailparser would merge them into the text. */
const OPTIONS = { ignoreEmbedded: true, keepDeliveryStatus: true }

/** The parser copies what it is given, so a large body goes in by pieces of this size. */
const PIECE = 256 * 1024

const SHORTCUTS = [
  'subject',
  'date',
  'from',
  'to',
  'cc',
  'bcc',
  'replyTo',
  'messageId',
  'inReplyTo',
  'references',
] as const

/** The headers of the whole mail, with its addresses and dates read. */
export async function readHead(head: PartHead): Promise<ParsedHead> {
  const parser = new MailParser(OPTIONS)
  await new Promise((resolve, reject) => parser.once('headerLines', resolve).on('error', reject).end(mendedHead(head)))
  const parsed: ParsedHead = { headers: parser.headers || new Map(), headerLines: parser.headerLines || [] }
  for (const name of SHORTCUTS) if (parser[name] !== undefined) Reflect.set(parsed, name, parser[name])
  return parsed
}

export async function readAttachment({ head, body }: MimePart): Promise<ParsedAttachment> {
  const parser = Readable.from(piecesOf([mendedHead(head), ...body])).pipe(new MailParser(OPTIONS))
  for await (const item of parser) {
    if (item.type !== 'attachment') continue
    const content = Buffer.concat(await item.content.toArray())
    item.release()
    // The parser saw this part alone, so it knows nothing of the part's place in the mail.
    const partId = (head.partNr || []).filter(Number.isInteger).join('.') || null
    const related = item.cid !== undefined && isWithin(head, 'multipart/related')
    return { ...item, content, partId, ...(related && { related }) }
  }
  throw new Error('mailparser did not take the part for an attachment')
}

export function textToHtml(text: string): string {
  return new MailParser().textToHtml(text)
}

function* piecesOf(buffers: readonly Buffer[]): Generator<Buffer> {
  for (const bytes of buffers) for (let at = 0; at < bytes.length; at += PIECE) yield bytes.subarray(at, at + PIECE)
}
