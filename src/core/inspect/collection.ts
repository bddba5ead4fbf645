import type { JournalRecord } from '../journal.js'
import type { Rule } from '../options.js'
import type { Matcher } from '../wait-report.js'
import type { WaitOptions } from '../waits.js'

export interface Download {
  bytes: Buffer
  type: string
  filename: string
}

/** How the inspector lists, matches and shows one kind of record. One set of endpoints serves every collection. */
export interface RecordCollection<Server, T extends JournalRecord = JournalRecord> {
  /** Its name in paths and replies, such as `requests`. */
  readonly name: string
  /** The parts of a match that a URL's query can give. */
  readonly filters: Readonly<Record<string, Rule>>
  matcher(owner: string, match: object): Matcher<T>
  wait(server: Server, match: unknown, options: WaitOptions): Promise<T>
  /** The public shape of a record, which docs/inspector.md describes. */
  toJson(record: T): object
  readonly downloads: readonly {
    /** Under the record's own path, in Hono's syntax. */
    readonly path: string
    /** A string says why there is no such thing. */
    read(record: T, params: Readonly<Record<string, string>>): Download | string
  }[]
  /** What the page needs for the record's row in the list. */
  row(record: T): object
  /** What the page needs to show the record in full. */
  view(record: T): object | Promise<object>
  /** What the page's search looks through. */
  searchTexts(record: T): string[]
}
