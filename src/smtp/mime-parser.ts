/** mailparser, mended for bytes that are not UTF-8. test/smtp/parsing.test.ts guards every override. */
import { constants, isUtf8 } from 'node:buffer'
import { once } from 'node:events'
import { Transform } from 'node:stream'
import { decodeText } from '../core/charset.js'
import { decodeHeaders, toUtf8Line, VAGUE_CHARSET, withHeaderEnd } from './headers.js'
import type { ParsedAttachment, ParsedMail } from './parsed-mail.js'
import {
  type AttachmentStream,
  type Conversions,
  type Decoders,
  ParserBase,
  type Part,
  type Piece,
  type SplitPart,
} from './parser-base.js'

export interface MailContent {
  parsed: ParsedMail
  headers: Record<string, string>
  text: string | undefined
  html: string | undefined
  error: Error | undefined
}

const SHORTCUTS = ['subject', 'date', 'from', 'to', 'cc', 'bcc', 'replyTo', 'messageId', 'inReplyTo', 'references']

/** Never rejects: a mail that cannot be parsed gives what was read up to there, and the error. */
export async function parseMail(raw: Buffer): Promise<MailContent> {
  // A forwarded mail and a delivery report are attachments. By default they would be merged into the text.
  const parser = new Parser({ ignoreEmbedded: true, keepDeliveryStatus: true })
  const attachments: ParsedAttachment[] = []
  const error = await run(parser, raw, attachments)
  const tree = slim(parser.tree || { contentType: 'text/plain', children: [] })
  const parsed = Object.assign(new Parsed(tree, parser), {
    attachments,
    headers: parser.headers || new Map(),
    headerLines: parser.headerLines || [],
  })
  for (const name of SHORTCUTS) {
    const value: unknown = Reflect.get(parser, name)
    if (value !== undefined) Reflect.set(parsed, name, value)
  }
  return {
    parsed,
    headers: decodeHeaders(parsed.headerLines, (text) => parser.libmime.decodeWords(text)),
    text: bodyOf(tree, 'text/plain'),
    html: bodyOf(tree, 'text/html'),
    error,
  }
}

class Parser extends ParserBase {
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

  override getDecoder(): Decoders {
    const decoder = super.getDecoder()
    return {
      decodeStream: (charset) => {
        const stream = charset === 'unknown-8bit' ? undefined : decoder.decodeStream(charset)
        return stream?.supported ? stream : guessingDecoder()
      },
    }
  }
}

/**
 * Hands the parser each part directly. Its own stream would copy the mail, and wait two turns of the event loop for
 * every piece. Gives the first error.
 */
async function run(parser: Parser, raw: Buffer, attachments: ParsedAttachment[]): Promise<Error | undefined> {
  if (raw.length > constants.MAX_STRING_LENGTH) return new RangeError('The message is too large to parse')
  const reads: Promise<unknown>[] = []
  let decoder: Transform | undefined
  let error: Error | undefined
  const fail = (thrown: unknown): void => {
    error ??= thrown as Error | undefined
  }
  const take = (piece: Piece): void => {
    if (piece.type === 'body') return void decoder?.write(piece.value)
    decoder?.end()
    decoder = undefined
    if (piece.type !== 'node') return
    parser.processChunk(piece, fail)
    const { contentStream, isAttachment } = parser.curnode
    decoder = parser.curnode.decoder
    if (contentStream) reads.push(once(contentStream, 'end').catch(fail))
    if (isAttachment) reads.push(collect(parser.attachmentList.at(-1) as AttachmentStream, attachments).catch(fail))
  }
  parser.on('error', fail)
  parser.splitter.removeAllListeners('readable').removeAllListeners('end')
  parser.splitter.on('data', (piece: Piece) => {
    try {
      take(piece)
    } catch (thrown) {
      fail(thrown)
    }
  })
  await once(parser.splitter.end(withHeaderEnd(raw)), 'end').catch(fail)
  decoder?.end()
  await Promise.all(reads)
  return error
}

/** Takes its place in `attachments` at once, so that they stand in the order of the mail. */
async function collect(stream: AttachmentStream, attachments: ParsedAttachment[]): Promise<void> {
  const { content } = stream
  const attachment = Object.assign(stream, { content: Buffer.alloc(0) }) as unknown as ParsedAttachment
  const chunks: Buffer[] = []
  attachments.push(attachment)
  await once(
    content.on('data', (chunk: Buffer) => chunks.push(chunk)),
    'end',
  )
  attachment.content = Buffer.concat(chunks)
  stream.release()
}

function guessingDecoder(): Transform {
  const chunks: Buffer[] = []
  return new Transform({
    transform(chunk: Buffer, _encoding, done) {
      chunks.push(chunk)
      done()
    },
    flush(done) {
      const bytes = Buffer.concat(chunks.splice(0))
      done(null, isUtf8(bytes) ? bytes : decodeText(bytes))
    },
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

/** mailparser's result. Turning HTML into text and back costs many times the parsing, so it waits for a reader. */
class Parsed {
  readonly #state: Pick<Parser, 'tree' | 'hasText' | 'hasHtml'>
  #conversions: Conversions | undefined

  constructor(tree: Part, { hasText, hasHtml }: Parser) {
    this.#state = { tree, hasText, hasHtml }
  }

  get text(): string | undefined {
    return this.#converted().text
  }

  get html(): string | undefined {
    return this.#converted().html
  }

  get textAsHtml(): string | undefined {
    return this.#converted().textAsHtml
  }

  #converted(): Conversions {
    this.#conversions ??= Object.assign(new ParserBase({}), this.#state).getTextContent()
    return this.#conversions
  }
}
