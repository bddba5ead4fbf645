/** The one file that knows mailparser's insides. Its version is pinned, and test/smtp/parsing.test.ts guards this. */
import { constants } from 'node:buffer'
import { type Readable, Transform } from 'node:stream'
import { MailParser } from 'mailparser'
import { decodeText } from '../core/charset.js'
import { getOwn, setOwn } from '../core/values.js'
import type { ParsedAttachment, ParsedMail } from './parsed-mail.js'
import { toUtf8Line, VAGUE_CHARSET, withHeaderEnd } from './repair.js'

export interface MailContent {
  parsed: ParsedMail
  headers: Record<string, string>
  text: string | undefined
  html: string | undefined
  error: Error | undefined
}

/** A part as the splitter found it. */
interface SplitPart {
  charset: string | false
  filename: string | false
  parentNode: SplitPart | false
  headers: { getList(): { key: string; line: string }[] }
}

interface Part {
  contentType: string
  root?: boolean | undefined
  charset?: string
  textContent?: string | undefined
  headers?: Map<string, { params?: Record<string, string> }>
  children: Part[]
}

type Conversions = Pick<ParsedMail, 'text' | 'html' | 'textAsHtml'>

declare class Insides extends Transform {
  constructor(options: object)
  tree: Part | false
  hasText: boolean
  hasHtml: boolean
  headers: ParsedMail['headers'] | false
  headerLines: ParsedMail['headerLines'] | false
  libmime: { decodeWords(text: string): string }
  createNode(part: SplitPart): Part
  getDecoder(): { decodeStream(charset: string): Transform & { supported?: boolean } }
  getTextContent(): Conversions
}

const Base = MailParser as unknown as typeof Insides

const SHORTCUTS = ['subject', 'date', 'from', 'to', 'cc', 'bcc', 'replyTo', 'messageId', 'inReplyTo', 'references']

/** Never rejects: a mail that cannot be parsed gives what was read up to there, and the error. */
export async function parseMail(raw: Buffer): Promise<MailContent> {
  // A forwarded mail and a delivery report are attachments. By default they would be merged into the text.
  const parser = new Parser({ ignoreEmbedded: true, keepDeliveryStatus: true })
  const attachments: ParsedAttachment[] = []
  const error = await run(parser, raw, attachments).catch((thrown: Error) => thrown)
  const tree = slim(parser.tree || { contentType: 'text/plain', children: [] })
  const parsed = { attachments, headers: parser.headers || new Map(), headerLines: parser.headerLines || [] }
  for (const name of SHORTCUTS) {
    const value: unknown = Reflect.get(parser, name)
    if (value !== undefined) Reflect.set(parsed, name, value)
  }
  return {
    parsed: withConversions(parsed, { tree, hasText: parser.hasText, hasHtml: parser.hasHtml }),
    headers: decodeHeaders(parsed.headerLines, parser.libmime),
    text: bodyOf(tree, 'text/plain'),
    html: bodyOf(tree, 'text/html'),
    error,
  }
}

class Parser extends Base {
  override createNode(split: SplitPart): Part {
    const charset = split.charset || (split.parentNode || split).charset || ''
    for (const header of split.headers.getList()) header.line = toUtf8Line(header.line, charset)
    const part = super.createNode(split)
    // The splitter read the file name before its header was mended.
    if (split.filename && /[\x80-\xff\ufffd]/.test(split.filename)) {
      const parameter = (header: string, name: string) => part.headers?.get(header)?.params?.[name]
      split.filename = parameter('content-disposition', 'filename') ?? parameter('content-type', 'name') ?? false
    }
    if (VAGUE_CHARSET.test(part.charset ?? '')) part.charset = 'unknown-8bit'
    return part
  }

  override getDecoder(): ReturnType<Insides['getDecoder']> {
    const decoder = super.getDecoder()
    return {
      decodeStream: (charset) => {
        const stream = charset === 'unknown-8bit' ? undefined : decoder.decodeStream(charset)
        return stream?.supported ? stream : guessingDecoder()
      },
    }
  }

  /** Turning HTML into text and back costs many times the parsing, so it waits until somebody reads the result. */
  override getTextContent(): Conversions {
    return {}
  }
}

function run(parser: Parser, raw: Buffer, attachments: ParsedAttachment[]): Promise<undefined> {
  return new Promise((resolve, reject) => {
    if (raw.length > constants.MAX_STRING_LENGTH) throw new RangeError('The message is too large to parse')
    parser.on('error', reject).on('end', () => resolve(undefined))
    parser.on('data', (part: { content?: Readable; release(): void }) => {
      const chunks: Buffer[] = []
      part.content
        ?.on('error', reject)
        .on('data', (chunk: Buffer) => chunks.push(chunk))
        .on('end', () => {
          attachments.push(Object.assign(part, { content: Buffer.concat(chunks) }) as unknown as ParsedAttachment)
          part.release()
        })
    })
    parser.end(withHeaderEnd(raw))
  })
}

function guessingDecoder(): Transform {
  const chunks: Buffer[] = []
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      chunks.push(chunk)
      done()
    },
    flush: (done) => done(null, decodeText(Buffer.concat(chunks))),
  })
}

/** Leaves out the streams and buffers, which the outbox would otherwise keep alive. */
function slim({ contentType, root, textContent, headers, children }: Part): Part {
  // An empty text counts as a part only where a header declares it.
  const exists = textContent !== '' || headers?.has('content-type')
  return { contentType, root, textContent: exists ? textContent : undefined, children: children.map(slim) }
}

function bodyOf(tree: Part, type: string): string | undefined {
  const texts = (part: Part): string[] =>
    part.contentType === type && part.textContent !== undefined ? [part.textContent] : part.children.flatMap(texts)
  const found = texts(tree)
  return found.length > 0 ? found.join('\n') : undefined
}

function withConversions(parsed: ParsedMail, state: Pick<Insides, 'tree' | 'hasText' | 'hasHtml'>): ParsedMail {
  let converted: Conversions | undefined
  for (const name of ['text', 'html', 'textAsHtml'] as const) {
    const get = (): string | undefined => {
      converted ??= Object.assign(new Base({}), state).getTextContent()
      return converted[name]
    }
    Object.defineProperty(parsed, name, { enumerable: true, get })
  }
  return parsed
}

function decodeHeaders(lines: ParsedMail['headerLines'], libmime: Insides['libmime']): Record<string, string> {
  const headers: Record<string, string> = {}
  for (const { key, line } of lines) {
    if (key === '') continue
    const unfolded = line.slice(line.indexOf(':') + 1).replace(/\r?\n[ \t]*/g, ' ')
    const value = libmime.decodeWords(Buffer.from(unfolded, 'latin1').toString().trim())
    const earlier = getOwn(headers, key)
    setOwn(headers, key, earlier === undefined ? value : `${earlier}, ${value}`)
  }
  return headers
}
