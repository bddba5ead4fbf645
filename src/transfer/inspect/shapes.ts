/** What the inspector sends to its page about an upload. Both sides compile against this file. */
import type { BodyView, Pairs } from '../../core/inspect/shapes.js'

export interface UploadRow {
  path: string
  size: number
  user: string
}

export interface UploadView extends UploadRow {
  facts: Pairs
  content: BodyView | null
}
