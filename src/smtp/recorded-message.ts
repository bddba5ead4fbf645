import { LocalServerError } from '../core/errors.js'
import { type ExpectedText, expectedTextRule, showExpected } from '../core/expected.js'
import { checkValue } from '../core/options.js'
import { escapeControls, plural, truncate } from '../core/text.js'
import { addressKey } from './address.js'
import { findLinks } from './links.js'
import { holdsText } from './match.js'
import { messageKind, type ReceivedMail, type SmtpMessage, type SmtpMessageJson } from './message.js'
import { type MailContent, parseMail } from './parse/parse-mail.js'
import type { ParsedAddress, ParsedAddresses, ParsedMail } from './parse/parsed-mail.js'

const LISTED_LINKS = 20

/** Parses a mail, and never rejects. The id comes later, since ids follow the order of the outbox. */
export async function prepareMessage(mail: ReceivedMail): Promise<(id: number) => SmtpMessage> {
  const content = await parseMail(mail.raw)
  return (id) => createMessage(id, mail, content)
}

function createMessage(id: number, mail: ReceivedMail, content: MailContent): SmtpMessage {
  const { parsed, text, html } = content
  const [sender] = mailboxesIn(parsed.from)
  const to = addressesIn(parsed.to)
  const cc = addressesIn(parsed.cc)
  const named = new Set([...to, ...cc].map(addressKey))
  const data: Omit<SmtpMessage, 'parsed' | 'link' | 'toJSON'> = {
    id,
    receivedAt: mail.receivedAt,
    from: sender?.address || mail.envelope.from,
    fromName: sender?.name || undefined,
    to,
    cc,
    bcc: mail.envelope.to.filter((address) => !named.has(addressKey(address))),
    replyTo: addressesIn(parsed.replyTo),
    subject: parsed.subject ?? content.headers.subject,
    text,
    html,
    links: findLinks({ text, html }),
    headers: content.headers,
    attachments: parsed.attachments.map(({ filename, contentType, content, cid }) => ({
      filename,
      contentType: contentType || 'application/octet-stream',
      content,
      cid,
    })),
    envelope: mail.envelope,
    user: mail.user,
    secure: mail.secure,
    raw: mail.raw,
    parseError: content.error,
  }
  return Object.assign(new Message(parsed), data)
}

/** The members that are not data, so that a message prints and compares by its data alone. */
class Message {
  readonly #parsed: ParsedMail

  constructor(parsed: ParsedMail) {
    this.#parsed = parsed
  }

  get parsed(): ParsedMail {
    return this.#parsed
  }

  link(this: SmtpMessage, match?: ExpectedText): string {
    return findLink(this, match)
  }

  toJSON(this: SmtpMessage): SmtpMessageJson {
    return toJson(this)
  }
}

function mailboxesIn(header: ParsedAddresses | ParsedAddresses[] | undefined): ParsedAddress[] {
  if (header === undefined) return []
  const entries = Array.isArray(header) ? header.flatMap(({ value }) => value) : header.value
  const members = (each: ParsedAddress): ParsedAddress[] => each.group?.flatMap(members) ?? [each]
  return entries.some(({ group }) => group) ? entries.flatMap(members) : entries
}

function addressesIn(header: ParsedAddresses | ParsedAddresses[] | undefined): string[] {
  return mailboxesIn(header)
    .map(({ address = '' }) => address)
    .filter(Boolean)
}

function findLink(message: SmtpMessage, match: ExpectedText | undefined): string {
  if (match !== undefined) checkValue('link()', 'match', match, expectedTextRule)
  const { id, links } = message
  const found = links.find((link) => match === undefined || holdsText(match, link))
  if (found !== undefined) return found
  const wanted = match === undefined ? '' : ` matching ${showExpected(match)}`
  const lines = [
    `Found no link${wanted} in message #${id} ${truncate(messageKind.summarise(message))}.`,
    links.length === 0 ? 'It has no links.' : `It has ${plural(links.length, 'link')}:`,
    ...links.slice(0, LISTED_LINKS).map((link) => `  ${truncate(link)}`),
    ...(links.length > LISTED_LINKS ? [`  and ${links.length - LISTED_LINKS} more`] : []),
  ]
  throw new LocalServerError('LINK_NOT_FOUND', lines.map(escapeControls).join('\n'))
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
    attachments: data.attachments.map(({ filename = null, contentType, cid = null, content }) => ({
      filename,
      contentType,
      cid,
      size: content.length,
    })),
    user: data.user ?? null,
    size: raw.length,
    parseError: data.parseError?.message ?? null,
  }
}
