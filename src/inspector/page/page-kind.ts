import type { ListRow, ServerView } from '../../core/inspect/shapes.js'
import type { Child } from './dom.js'
import type { IconName } from './icons.js'

/** How the page draws the records of one protocol. `Row` and `View` are what its RecordCollection sends. */
export interface PageKind<Row = object, View = object> {
  readonly protocol: string
  /** The name of its RecordCollection. */
  readonly collection: string
  /** What the page calls one record. */
  readonly noun: string
  /** Completes "Waiting for …". */
  readonly awaited: string
  readonly icon: IconName
  /** Whether a record that arrives while the page is open is marked until someone has looked at it. */
  readonly marksUnread: boolean
  row(row: ListRow & Row, namesServer: boolean): RowParts
  pane(row: ListRow, view: View, server: ServerView): HTMLElement
  /** How to send the server something. `curl` is the start of a command that trusts it. */
  advice(url: string, curl: string): { text: Child[]; command: string }
}

/** A row has its `label` on the left, the `title` and `mark` on its first line, and the `note` on its second. */
export interface RowParts {
  label: Child
  title: HTMLElement
  mark: Child
  note: Child
}
