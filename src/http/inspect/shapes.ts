/** What the inspector sends to its page about a request. Both sides compile against this file. */
import type { BodyView, Pairs } from '../../core/inspect/shapes.js'

export interface RequestRow {
  method: string
  url: string
  status: number | null
  /** A few words on what went wrong. */
  trouble: string | null
  replySize: number
  /** Set for a WebSocket whose messages are kept. */
  socket: { count: number; open: boolean } | null
}

/** The latest messages of a WebSocket, in both directions. */
export interface ConversationView {
  /** How many earlier messages are no longer kept. */
  omitted: number
  messages: { from: 'client' | 'server'; at: number; body: BodyView }[]
  end: { from: 'client' | 'server'; code: number; reason: string } | null
}

export interface RequestView {
  method: string
  url: string
  protocol: string
  query: Pairs
  params: Pairs
  headers: Pairs
  body: BodyView | null
  reply: { status: number; reason: string; headers: Pairs; body: BodyView | null } | null
  conversation: ConversationView | null
  miss: string | null
  breach: string | null
  failure: string | null
  fault: string | null
  aborted: boolean
}
