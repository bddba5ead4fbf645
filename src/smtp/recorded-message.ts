import type { ExpectedText } from '../core/expected.js'
import { addressKey } from './address.js'
import { visibleTextOf } from './content/html-text.js'
import { OFF_HEAP_LENGTH } from './content/text-builder.js'
import { findUnsubscribeLinks } from './links.js'
import { lookUpCode, lookUpLink } from './lookups.js'
import type { ReceivedMail, SmtpMessage, SmtpMessageJson } from './message.js'
import { addressesIn, mailboxesIn } from './parse/mailboxes.js'
import { type MailContent, parseMail } from './parse/parse-mail.js'
import type { ParsedMail } from './parse/parsed-mail.js'

export { addressesIn }

export interface PreparedMessage {
  /** The id comes late, since ids follow the order of the outbox. */
  withId(id: number): SmtpMessage
  /** About the most heap that the message holds. */
  readonly heapBytes: number
}

/** Parses a mail, and never rejects. */
export async function prepareMessage(mail: ReceivedMail): Promise<PreparedMessage> {
  const content = await parseMail(mail.raw)
  return { withId: (id) => createMessage(id, mail, content), heapBytes: heapBytesOf(mail, content) }
}

function createMessage(id: number, mail: ReceivedMail, content: MailContent): SmtpMessage {
  const { parsed, text, html } = content
  const [sender] = mailboxesIn(parsed.from)
  const to = addressesIn(parsed.to)
  const cc = addressesIn(parsed.cc)
  const named = new Set([...to, ...cc].map(addressKey))
  // A mail program adds its own domain to the `root` of a To header.
  const isNamed = (key: string): boolean => named.has(key) || named.has(key.replace(/@[^@]*$/, ''))
  const data: Omit<SmtpMessage, keyof Message> = {
    id,
    receivedAt: mail.receivedAt,
    from: sender?.address || mail.envelope.from,
    fromName: sender?.name || undefined,
    to,
    cc,
    bcc: mail.envelope.to.filter((address) => !isNamed(addressKey(address))),
    replyTo: addressesIn(parsed.replyTo),
    subject: parsed.subject ?? content.headers.subject,
    text,
    html,
    links: content.links,
    headers: content.headers,
    attachments: parsed.attachments.map(({ filename, contentType, content, cid }) => ({
      filename,
      contentType,
      content,
      cid,
    })),
    envelope: mail.envelope,
    user: mail.user,
    secure: mail.secure,
    raw: mail.raw,
    parseError: content.error,
  }
  return Object.assign(new Message(parsed, mail.remoteAddress), data)
}

/** The members that follow from the data or differ between machines, so that a message compares by its data alone. */
class Message {
  readonly #parsed: ParsedMail
  readonly #remoteAddress: string | undefined
  #htmlAsText: string | undefined

  constructor(parsed: ParsedMail, remoteAddress: string | undefined) {
    this.#parsed = parsed
    this.#remoteAddress = remoteAddress
  }

  get parsed(): ParsedMail {
    return this.#parsed
  }

  get remoteAddress(): string | undefined {
    return this.#remoteAddress
  }

  get visibleText(): string | undefined {
    const { html, text } = this.#whole
    if (!html) return text ?? html
    this.#htmlAsText ??= visibleTextOf(html)
    return this.#htmlAsText
  }

  get unsubscribeLinks(): string[] {
    return findUnsubscribeLinks(this.#whole.headers['list-unsubscribe'])
  }

  link(this: SmtpMessage, match?: ExpectedText): string {
    return lookUpLink(this, match)
  }

  code(this: SmtpMessage, pattern?: RegExp): string {
    return lookUpCode(this, pattern)
  }

  toJSON(this: SmtpMessage): SmtpMessageJson {
    return toJson(this)
  }

  /** A getter cannot declare its `this`. */
  get #whole(): SmtpMessage {
    return this as unknown as SmtpMessage
  }
}

function toJson(message: SmtpMessage): SmtpMessageJson {
  const { raw, ...data } = message
  return {
    ...data,
    receivedAt: data.receivedAt.toISOString(),
    fromName: data.fromName ?? null,
    subject: data.subject ?? null,
    text: data.text ?? null,
    html: data.html ?? null,
    visibleText: message.visibleText ?? null,
    unsubscribeLinks: message.unsubscribeLinks,
    attachments: data.attachments.map(({ filename = null, contentType, cid = null, content }) => ({
      filename,
      contentType,
      cid,
      size: content.length,
    })),
    user: data.user ?? null,
    remoteAddress: message.remoteAddress ?? null,
    size: raw.length,
    parseError: data.parseError?.message ?? null,
  }
}

/** The HTML counts twice, since its visible text may be made later. test/smtp/memory.built.test.ts checks the sum. */
function heapBytesOf({ envelope, user = '' }: ReceivedMail, content: MailContent): number {
  const { text = '', html = '', links, headBytes } = content
  const bodies = [text, html, html].reduce((sum, { length }) => sum + 2 * Math.min(length, OFF_HEAP_LENGTH), 0)
  const lists = [...links, ...envelope.to, envelope.from, user].reduce((sum, { length }) => sum + 100 + 2 * length, 0)
  return 2000 + headBytes + bodies + lists
}
