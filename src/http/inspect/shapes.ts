/** What the inspector sends to its page about a request. Both sides compile against this file. */
import type { BodyView, Pairs } from '../../core/inspect/shapes.js'

export interface RequestRow {
  method: string
  url: string
  status: number | null
  /** A few words on what went wrong. */
  trouble: string | null
  replySize: number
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
  miss: string | null
  failure: string | null
  fault: string | null
  aborted: boolean
}
