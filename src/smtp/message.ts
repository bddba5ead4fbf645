import type { ExpectedText } from '../core/expected.js'
import type { JournalRecord, RecordKind } from '../core/journal.js'
import { show } from '../core/text.js'
import { addressKey } from './address.js'
import type { ParsedMail } from './parse/parsed-mail.js'

/** A file or an inline image. */
export interface SmtpAttachment {
  readonly filename: string | undefined
  /** As declared, without parameters, such as `image/png`. It is never guessed from the file's name. */
  readonly contentType: string
  readonly content: Buffer
  /** What the HTML names in a `cid:` link, without angle brackets. */
  readonly cid: string | undefined
}

/** A mail as it came over the wire, before parsing. This is all that must be stored to bring it back. */
export interface ReceivedMail {
  /** The bytes that the client sent, without SMTP's doubled dots. Nothing is added. */
  readonly raw: Buffer
  /** The addresses of MAIL FROM (empty for a bounce) and of each accepted RCPT TO. */
  readonly envelope: { readonly from: string; readonly to: string[] }
  /** The name that the client logged in with. */
  readonly user: string | undefined
  /** Whether it came over TLS. */
  readonly secure: boolean
  /** The client's IP address. Undefined for a saved mail whose files do not give it. */
  readonly remoteAddress?: string | undefined
  readonly receivedAt: Date
}

/**
 * One mail in the outbox.
 *
 * @example
 * expect(smtpserver.outbox[0]).toMatchObject({ to: ['ann@example.test'], subject: 'Welcome' })
 */
export interface SmtpMessage extends ReceivedMail, JournalRecord {
  /** The address in the From header, or else the envelope's sender. */
  readonly from: string
  readonly fromName: string | undefined
  /** The addresses in the To header. */
  readonly to: string[]
  readonly cc: string[]
  /** The envelope's recipients that are in neither To nor Cc. */
  readonly bcc: string[]
  readonly replyTo: string[]
  readonly subject: string | undefined
  /** The text part, with `\n` for line ends. Never made from the HTML. */
  readonly text: string | undefined
  /** The HTML part, with `\n` for line ends. Its `cid:` links stay as they are. */
  readonly html: string | undefined
  /** What a reader sees: the HTML as text, with a line for each block and nothing hidden, or else the text part. */
  readonly visibleText: string | undefined
  /** Unfolded and decoded, by lower-case name. The values of a repeated header are joined with `, `. */
  readonly headers: Record<string, string>
  readonly attachments: SmtpAttachment[]
  /** What a reader could click: those in the HTML, then those in the text, each once. */
  readonly links: string[]
  /** The URLs in the List-Unsubscribe header, `mailto:` ones too. */
  readonly unsubscribeLinks: string[]
  /** The mail in the shape that mailparser gives. */
  readonly parsed: ParsedMail
  /** Why something in the mail is missing from the other fields. `raw` and `envelope` are complete all the same. */
  readonly parseError: Error | undefined
  /**
   * The first link that contains the string or fits the pattern. Throws `LINK_NOT_FOUND`, listing the links.
   *
   * @example
   * await page.goto(message.link(/confirm/))
   */
  link(match?: ExpectedText): string
  /**
   * The one-time code in the subject or the text. With a pattern, its first group or else its whole match.
   * With none or several it throws `CODE_NOT_FOUND`, listing the candidates.
   *
   * @example
   * await page.getByLabel('Code').fill(message.code())
   */
  code(pattern?: RegExp): string
  toJSON(): SmtpMessageJson
}

/** A message as JSON. Every key is always there, with null for what the mail lacks. Bytes are given by their size. */
export interface SmtpMessageJson {
  id: number
  /** ISO 8601. */
  receivedAt: string
  from: string
  fromName: string | null
  to: string[]
  cc: string[]
  bcc: string[]
  replyTo: string[]
  subject: string | null
  text: string | null
  html: string | null
  visibleText: string | null
  links: string[]
  unsubscribeLinks: string[]
  headers: Record<string, string>
  attachments: { filename: string | null; contentType: string; cid: string | null; size: number }[]
  envelope: { from: string; to: string[] }
  user: string | null
  secure: boolean
  remoteAddress: string | null
  size: number
  parseError: string | null
}

export const messageKind: RecordKind<SmtpMessage> = {
  noun: 'message',
  summarise: ({ from, envelope, subject }) =>
    `from ${from || '<>'} to ${envelope.to.join(', ')}: ${subject === undefined ? 'no subject' : show(subject)}`,
  keysOf: ({ envelope }) => [...new Set(envelope.to.map(addressKey))],
  sizeOf: ({ raw }) => raw.length,
}
