import { nextTurn } from './clock.js'
import type { Journal, JournalRecord } from './journal.js'
import { lazyEntry } from './lazy-entry.js'
import { type ServerOptions, SocketServer } from './socket-server.js'
import type { Matcher } from './wait-report.js'
import type { WaitOptions, Waits } from './waits.js'

const waiting = lazyEntry<typeof import('./waits.entry.js')>('waits')

/** Puts a server's set-up back. */
export type Restore = () => void | Promise<void>

/** A server that keeps what it receives, and lets a test wait for it. */
export abstract class RecordingServer<T extends JournalRecord> extends SocketServer {
  /** @internal */
  readonly journal: Journal<T>
  #waits: Waits<T> | undefined
  #resets = 0

  /** @internal */
  constructor(options: ServerOptions, journal: Journal<T>) {
    super(options)
    this.journal = journal
  }

  /** Ends every exchange in flight, so that none of them is recorded, answered or reported later. */
  protected abstract abandon(): void

  /** Returns the set-up (replies, routes, scripted failures) to what the constructor made. */
  protected restoreInitial(): void | Promise<void> {}

  /** Remembers the set-up as it is now. The result may be called many times. */
  protected snapshot(): Restore {
    return () => {}
  }

  /** Forgets the records. Replies, routes and pending waits stay. */
  clear(): void {
    this.journal.clear()
  }

  /** Returns to the state at construction and ends work in flight, so that nothing from one test reaches the next. */
  reset(): Promise<void> {
    return this.#resetTo(() => this.restoreInitial())
  }

  /**
   * Returns a function like `reset` that goes back to the set-up of this moment.
   * @internal
   */
  checkpoint(): () => Promise<void> {
    const restore = this.snapshot()
    return () => this.#resetTo(restore)
  }

  /**
   * `makeMatcher` checks the user's `match`; what it throws rejects the wait.
   * @internal
   */
  protected waitFor(owner: string, makeMatcher: () => Matcher<T>, options: WaitOptions = {}): Promise<T> {
    this.#waits ??= new (waiting().Waits)(this.journal, () => this.label)
    return this.#waits.wait(owner, makeMatcher, options, this.addressed && !this.wanted && !this.running)
  }

  /** While this is true, whatever arrives was sent before a reset, and must be turned away. */
  protected get resetting(): boolean {
    return this.#resets > 0
  }

  /** Logs what went wrong before a record could be made, and names it in the next time-out. */
  protected noteProblem(problem: string): void {
    this.log.warn(problem)
    this.journal.note(problem)
  }

  protected override release(): void {
    this.#waits?.end('STOPPED')
  }

  async #resetTo(restore: Restore): Promise<void> {
    this.#waits?.end('RESET')
    this.abandon()
    this.clear()
    // At once, so that what the caller sets up next stays, whether or not it awaited this.
    const restored = restore()
    this.#resets++
    // Bytes sent before the call may still lie in the kernel: one turn accepts their connection, the next reads them.
    const drained = nextTurn()
      .then(nextTurn)
      .then(() => {
        this.#resets--
        this.abandon()
        this.clear()
      })
    await Promise.all([restored, drained])
    // Clients in this process now see which of their pooled connections were closed.
    await nextTurn()
  }
}
