/** What the server sends to its page. Both sides compile against this file, and none of it is public. */

export type Pairs = [name: string, value: string][]

export interface ServerView {
  name: string
  protocol: 'http' | 'smtp'
  url: string | null
  running: boolean
  count: number
  dropped: number
  /** The id of its oldest record. Entries before that are gone. */
  firstId: number | null
  caFile: string | null
}

interface EntryBase {
  server: string
  id: number
  /** Milliseconds since 1970. */
  at: number
}

export interface RequestEntry extends EntryBase {
  kind: 'request'
  method: string
  url: string
  status: number | null
  /** A few words on what went wrong. */
  trouble: string | null
  replySize: number
}

export interface MessageEntry extends EntryBase {
  kind: 'message'
  subject: string
  /** The start of the text part. */
  snippet: string
  to: string
  attachments: number
}

/** One row of the list. */
export type Entry = RequestEntry | MessageEntry

/** One event of the live feed. */
export interface Update {
  servers: ServerView[]
  /** New or changed. */
  entries: Entry[]
  /** Whether the page now has all that there is. */
  complete: boolean
}

/** `size` is that of the whole body, and `cut` says that only its start is here. */
export type BodyView = { size: number; cut: boolean } & (
  | { kind: 'text'; text: string }
  | { kind: 'fields'; fields: Pairs }
  | { kind: 'image'; dataUrl: string }
  | { kind: 'binary'; hex: string }
  | { kind: 'unreadable'; reason: string }
)

export interface RequestView {
  method: string
  url: string
  protocol: string
  query: Pairs
  params: Pairs
  headers: Pairs
  body: BodyView | null
  reply: { status: number; reason: string; headers: Pairs; body: BodyView | null } | null
  miss: string | null
  failure: string | null
  fault: string | null
  aborted: boolean
}

export interface MessageView {
  subject: string
  /** From, To and so on: those that it has. */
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
