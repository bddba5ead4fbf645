/** What the inspector sends to its page about a mail. Both sides compile against this file. */
import type { BodyView, Pairs } from '../../core/inspect/shapes.js'

export interface MessageRow {
  subject: string
  /** The start of the text part. */
  snippet: string
  to: string
  attachments: number
}

export interface MessageView {
  subject: string
  /** Those of From, To, Cc, Bcc and Reply-To that the mail has. */
  people: Pairs
  envelope: Pairs
  headers: Pairs
  html: string | null
  text: BodyView | null
  source: BodyView | null
  links: string[]
  attachments: { filename: string; contentType: string; cid: string | null; size: number }[]
  parseError: string | null
}
