/** The shape of mailparser's result. It is bundled, so its own declarations are not there for users. */

export interface ParsedAddress {
  name: string
  address?: string
  group?: ParsedAddress[]
}

export interface ParsedAddresses {
  value: ParsedAddress[]
  html: string
  text: string
}

export interface ParsedAttachment {
  content: Buffer
  contentType: string
  contentDisposition?: string
  filename?: string
  contentId?: string
  cid?: string
  related?: boolean
  headers: Map<string, unknown>
  checksum: string
  size: number
}

export interface ParsedMail {
  headers: Map<string, unknown>
  headerLines: readonly { key: string; line: string }[]
  attachments: ParsedAttachment[]
  /** Made from the HTML, when first read, if the mail has no text part. */
  readonly text?: string | undefined
  readonly html?: string | undefined
  readonly textAsHtml?: string | undefined
  subject?: string
  date?: Date
  from?: ParsedAddresses
  to?: ParsedAddresses | ParsedAddresses[]
  cc?: ParsedAddresses | ParsedAddresses[]
  bcc?: ParsedAddresses | ParsedAddresses[]
  replyTo?: ParsedAddresses
  messageId?: string
  inReplyTo?: string
  references?: string | string[]
}

/** The part of the result that comes from the mail's own headers. */
export type ParsedHead = Omit<ParsedMail, 'attachments' | 'text' | 'html' | 'textAsHtml'>
