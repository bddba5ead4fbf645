import { messageOf } from './errors.js'
import { indexAfter, type Journal, type JournalRecord } from './journal.js'
import { leastBy } from './nearest.js'
import { escapeControls, plural, truncate } from './text.js'

/** What a wait looks for. */
export interface Matcher<T> {
  /** Completes "a request matching …". Empty when every record matches. */
  readonly description: string
  /** Only records with this key (see RecordKind) can match. */
  readonly key?: string | undefined
  /** Every record with the key matches, or every record at all if there is no key. */
  readonly keyIsEnough?: boolean
  /** The matcher may read what changes later, such as `response` or `aborted`, so it is asked again on each change. */
  readonly followsChanges?: boolean
  test(record: T): boolean
  /** One line for each way in which a record fails. Called only to explain. */
  differences(record: T): string[]
  /** How far a record is from matching. Default: the number of differences. */
  distance?(record: T): number
}

export interface WaitState<T> {
  readonly matcher: Matcher<T>
  readonly nth: number
  readonly afterId: number
  found: number
}

const LISTED = 10

/** The nearest record is sought among this many of the latest. */
const COMPARED = 200

/** `a request matching POST /hook`, or `request number 2`. */
export function describeTarget<T extends JournalRecord>(journal: Journal<T>, state: WaitState<T>): string {
  const { noun } = journal.kind
  const which = state.nth === 1 ? `${/^[aeiou]/.test(noun) ? 'an' : 'a'} ${noun}` : `${noun} number ${state.nth}`
  const matching = state.matcher.description && ` matching ${state.matcher.description}`
  return `${which}${matching}${state.afterId > 0 ? ` after #${state.afterId}` : ''}`
}

/** What did arrive, how the nearest record differs, and what went wrong on the way. */
export function explainWait<T extends JournalRecord>(journal: Journal<T>, state: WaitState<T>): string {
  const { records, kind, notes } = journal
  const count = records.length - indexAfter(records, state.afterId)
  const latest = records.slice(records.length - Math.min(count, COMPARED))
  const summary = (record: T): string => `#${record.id} ${escapeControls(truncate(kind.summarise(record)))}`
  const lines: string[] = []
  if (count === 0) lines.push(`No ${kind.noun} arrived.`)
  else {
    const matched = state.found > 0 ? `, of which ${state.found} matched` : ''
    lines.push(`${plural(count, kind.noun)} arrived${matched}${count > LISTED ? `. The last ${LISTED}` : ''}:`)
    lines.push(...latest.slice(-LISTED).map((record) => `  ${summary(record)}`))
  }
  if (journal.dropped > 0)
    lines.push(`${plural(journal.dropped, `older ${kind.noun}`)} had been dropped for the server's limits.`)
  const nearest = findNearest(latest.reverse(), state.matcher)
  if (nearest)
    lines.push(`The nearest is ${summary(nearest.record)}:`, ...nearest.differences.map((line) => `  ${line}`))
  if (notes.length > 0) lines.push('The server also saw:', ...notes.map((note) => `  ${escapeControls(note)}`))
  return lines.join('\n')
}

function findNearest<T>(records: T[], matcher: Matcher<T>): { record: T; differences: string[] } | undefined {
  const misses = records.flatMap((record) => {
    try {
      const differences = matcher.differences(record)
      const distance = matcher.distance?.(record) ?? differences.length
      return differences.length > 0 ? [{ record, differences, distance }] : []
    } catch (error) {
      return [{ record, differences: [`comparing it threw: ${messageOf(error)}`], distance: Number.MAX_VALUE }]
    }
  })
  return leastBy(misses, (miss) => miss.distance)
}
