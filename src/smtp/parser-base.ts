/** The insides of mailparser that mime-parser.ts builds on. Its version is pinned for their sake. */
import type { Readable, Transform } from 'node:stream'
import { MailParser } from 'mailparser'
import type { ParsedMail } from './parsed-mail.js'

/** The headers of a part, as the splitter found them. */
export interface SplitPart {
  type: 'node'
  charset: string | false
  filename: string | false
  parentNode: SplitPart | false
  headers: { getList(): { key: string; line: string }[] }
}

/** `data` is what stands between parts. */
export type Piece = SplitPart | { type: 'body' | 'data'; value: Buffer }

export interface Part {
  contentType: string
  children: Part[]
  root?: boolean | undefined
  charset?: string
  isAttachment?: boolean
  headers?: Map<string, { params?: Record<string, string> }>
  /** Takes the body as it was sent. */
  decoder?: Transform
  /** Of a text part. When it ends, `textContent` is set. */
  contentStream?: Readable
  textContent?: string | undefined
}

export interface Decoders {
  decodeStream(charset: string): Transform & { supported?: boolean }
}

export type Conversions = Pick<ParsedMail, 'text' | 'html' | 'textAsHtml'>

export interface AttachmentStream {
  content: Readable
  release(): void
}

declare class Insides extends Transform {
  constructor(options: object)
  splitter: Transform
  tree: Part | false
  curnode: Part
  attachmentList: AttachmentStream[]
  hasText: boolean
  hasHtml: boolean
  headers: ParsedMail['headers'] | false
  headerLines: ParsedMail['headerLines'] | false
  libmime: { decodeWords(text: string): string }
  createNode(part: SplitPart): Part
  processChunk(part: SplitPart, done: (error?: Error) => void): void
  getDecoder(): Decoders
  getTextContent(): Conversions
}

export const ParserBase = MailParser as unknown as typeof Insides
