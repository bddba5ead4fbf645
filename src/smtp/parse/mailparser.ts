/** Has mailparser read the headers of one part at a time. */
import { createHash } from 'node:crypto'
import libmime from 'libmime'
import { MailParser } from 'mailparser'
import { listIn } from '../../core/values.js'
import { type HeaderLine, headerValue } from './headers.js'
import type { ParsedAttachment, ParsedHead } from './parsed-mail.js'
import type { MimePart } from './part.js'
import { ancestorsOf } from './split.js'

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

/** mailparser trims a value before it decodes it, and so takes the last byte of `à` for a space. */
const TRIMMED_END = '\xa0'

/** The headers in which a semicolon after the last item changes nothing. */
const LIST_HEADER = /^(?:content-type|content-disposition|from|sender|to|cc|bcc|reply-to|delivered-to|list-.*)$/

/** The headers of a part, with its addresses and dates read. */
export async function readHead(lines: HeaderLine[]): Promise<ParsedHead> {
  const parser = new MailParser({ ignoreEmbedded: true, checksumAlgo: false })
  const head = Buffer.from(`${lines.map(lineForParser).join('')}\r\n`)
  await new Promise((resolve, reject) => parser.once('headerLines', resolve).on('error', reject).end(head))
  const parsed: ParsedHead = { headers: parser.headers || new Map(), headerLines: lines }
  for (const name of SHORTCUTS) if (parser[name] !== undefined) Reflect.set(parsed, name, parser[name])
  if (lines.some(endsInTrimmedByte)) restoreTexts(parsed)
  return parsed
}

/** The attachment in the shape that mailparser gives. */
export async function readAttachment(part: MimePart, content: Buffer): Promise<ParsedAttachment> {
  const { node, lines, contentType, filename } = part
  const { headers } = await readHead(lines)
  const contentId = headers.get('content-id') as string | undefined
  const isRelated = ancestorsOf(node).some(({ multipart }) => multipart === 'related')
  const partId = (node.partNr || []).filter(Number.isInteger).join('.') || null
  return {
    ...{ type: 'attachment', release: null, partId },
    content,
    contentType,
    ...(node.disposition && { contentDisposition: node.disposition }),
    ...(filename && { filename }),
    ...(contentId && { contentId, cid: contentId.replace(/^<|>$/g, '').trim() }),
    ...(contentId && isRelated && { related: true }),
    headers,
    checksum: createHash('md5').update(content).digest('hex'),
    size: content.length,
  }
}

export function textToHtml(text: string): string {
  return new MailParser().textToHtml(text)
}

function lineForParser(header: HeaderLine): string {
  return `${header.key}: ${headerValue(header)}${LIST_HEADER.test(header.key) && endsInTrimmedByte(header) ? ';' : ''}\r\n`
}

function endsInTrimmedByte({ line }: HeaderLine): boolean {
  let end = line.length
  while (end > 0 && ' \t\r\n'.includes(line[end - 1] as string)) end--
  return line[end - 1] === TRIMMED_END
}

/** Puts the whole text in the place of each trimmed header that mailparser keeps as text. */
function restoreTexts(parsed: ParsedHead): void {
  const byKey = new Map<string, HeaderLine[]>()
  for (const header of parsed.headerLines) listIn(byKey, header.key).push(header)
  for (const [key, lines] of byKey) {
    const given = parsed.headers.get(key)
    if (!lines.some(endsInTrimmedByte) || key === 'references' || typeof [given].flat()[0] !== 'string') continue
    const texts = lines.map(headerValue).filter(Boolean)
    if (key === 'subject') parsed.subject = libmime.decodeWords(texts[0] ?? '')
    parsed.headers.set(key, key === 'subject' ? parsed.subject : Array.isArray(given) ? texts : texts[0])
  }
}
