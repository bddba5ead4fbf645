import { captureCallSite, pointAt } from './call-site.js'
import { schedule } from './clock.js'
import { LocalServerError } from './errors.js'
import { indexAfter, type Journal, type JournalRecord } from './journal.js'
import { checkOptions, type Rules } from './options.js'
import * as is from './rules.js'
import { isPromiseLike, noop } from './values.js'
import { describeTarget, explainWait, type Matcher, type WaitState } from './wait-report.js'

/** The options that every wait takes. */
export interface WaitOptions {
  /** Milliseconds until it rejects with `TIMEOUT`. Default 3000. */
  timeout?: number | undefined
  /** Which match to resolve with, counted from 1. Earlier records count. */
  nth?: number | undefined
  /** A record. Only later ones count. */
  after?: { readonly id: number } | undefined
  /** Rejects the wait with `ABORTED`. */
  signal?: AbortSignal | undefined
}

const waitRules: Rules<WaitOptions> = {
  timeout: is.timeout,
  nth: is.integer(1),
  after: is.rule('a recorded request or message', (value) => Number.isInteger((value as JournalRecord | null)?.id)),
  signal: is.signal,
}

const DEFAULT_TIMEOUT = 3000

/** Why pending waits end early. */
export type WaitEnd = 'STOPPED' | 'RESET'

interface Pending<T> {
  offer(record: T, isNew: boolean): void
  end(code: WaitEnd): void
}

/** The pending waits on one journal. */
export class Waits<T extends JournalRecord> {
  readonly #journal: Journal<T>
  readonly #label: () => string
  /** The waits, grouped by the key that each needs, so that a record is offered only to waits that it could satisfy. */
  readonly #pending = new Map<string | undefined, Set<Pending<T>>>()
  #unsubscribe = noop

  constructor(journal: Journal<T>, label: () => string) {
    this.#journal = journal
    this.#label = label
  }

  /** On a server that is `stopped`, only earlier records can satisfy the wait. */
  wait(owner: string, makeMatcher: () => Matcher<T>, options: WaitOptions, stopped: boolean): Promise<T> {
    const promise = new Promise<T>((resolve, reject) => {
      checkOptions(owner, options, waitRules)
      const { timeout = DEFAULT_TIMEOUT, nth = 1, signal } = options
      const matcher = makeMatcher()
      const state: WaitState<T> = { matcher, nth, found: 0, afterId: options.after?.id ?? 0 }
      const counted = new Set<number>()
      const isWanted = (record: T): boolean => {
        if (record.id <= state.afterId || counted.has(record.id) || !matcher.test(record)) return false
        if (matcher.followsChanges) counted.add(record.id)
        return ++state.found === nth
      }
      const target = (): string => `${describeTarget(this.#journal, state)} on ${this.#label()}`
      const aborted = (): LocalServerError =>
        new LocalServerError('ABORTED', `The wait for ${target()} was aborted.`, { cause: signal?.reason })
      if (signal?.aborted) throw aborted()

      const earlier = matcher.key === undefined ? this.#journal.records : this.#journal.withKey(matcher.key)
      const first = indexAfter(earlier, state.afterId)
      for (let index = matcher.keyIsEnough ? first + nth - 1 : first; index < earlier.length; index++) {
        if (matcher.keyIsEnough || isWanted(earlier[index] as T)) return resolve(earlier[index] as T)
      }
      if (matcher.keyIsEnough) state.found = earlier.length - first

      const site = captureCallSite()
      const explained = (code: WaitEnd | 'TIMEOUT', opening: string): LocalServerError =>
        pointAt(new LocalServerError(code, `${opening} ${target()}.\n${explainWait(this.#journal, state)}`), site)
      if (stopped) throw explained('STOPPED', 'The server is stopped, so there is no use in waiting for')

      const settle = (finish: () => void): void => {
        cancelTimer()
        signal?.removeEventListener('abort', onAbort)
        this.#remove(matcher.key, pending)
        finish()
      }
      const onAbort = (): void => settle(() => reject(pointAt(aborted(), site)))
      const pending: Pending<T> = {
        offer: (record, isNew) => {
          try {
            if ((isNew || matcher.followsChanges) && isWanted(record)) settle(() => resolve(record))
          } catch (error) {
            settle(() => reject(error))
          }
        },
        end: (code) => {
          // A test that failed earlier never awaits its wait. Tearing it down must not add an unhandled rejection.
          promise.catch(noop)
          settle(() => reject(explained(code, `The server was ${code.toLowerCase()} during the wait for`)))
        },
      }
      const cancelTimer = schedule(timeout, () =>
        settle(() => reject(explained('TIMEOUT', `Timed out after ${timeout} ms waiting for`))),
      )
      signal?.addEventListener('abort', onAbort)
      this.#add(matcher.key, pending)
    })
    return promise
  }

  end(code: WaitEnd): void {
    for (const group of this.#pending.values()) for (const pending of group) pending.end(code)
  }

  #add(key: string | undefined, pending: Pending<T>): void {
    if (this.#pending.size === 0) {
      this.#unsubscribe = this.#journal.subscribe((event) => {
        if ('record' in event) this.#offer(event.record, event.type === 'added')
      })
    }
    this.#pending.set(key, (this.#pending.get(key) ?? new Set()).add(pending))
  }

  #remove(key: string | undefined, pending: Pending<T>): void {
    const group = this.#pending.get(key)
    if (group?.delete(pending) && group.size === 0) this.#pending.delete(key)
    if (this.#pending.size === 0) this.#unsubscribe()
  }

  #offer(record: T, isNew: boolean): void {
    for (const key of [undefined, ...this.#journal.kind.keysOf(record)]) {
      for (const pending of this.#pending.get(key) ?? []) pending.offer(record, isNew)
    }
  }
}

/** The matcher of a wait with no `match`. */
export function anyRecord<T>(): Matcher<T> {
  return { description: '', keyIsEnough: true, test: () => true, differences: () => [] }
}

/** The matcher of a wait whose `match` is a function. */
export function predicateMatcher<T>(predicate: (record: T) => unknown): Matcher<T> {
  return {
    description: 'the predicate',
    followsChanges: true,
    test: (record) => askPredicate(predicate, record),
    differences: () => [],
  }
}

/** A promise is always truthy, so an async predicate would match everything. */
export function askPredicate<T>(predicate: (record: T) => unknown, record: T): boolean {
  const answer = predicate(record)
  if (!isPromiseLike(answer)) return Boolean(answer)
  answer.then(noop, noop)
  throw new LocalServerError(
    'INVALID_OPTION',
    'A predicate must return true or false at once, but it returned a promise.',
  )
}
