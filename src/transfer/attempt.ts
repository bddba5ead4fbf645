import { currentDate, sleep } from '../core/clock.js'
import { messageOf } from '../core/errors.js'
import { refusalOf } from './failures.js'
import { type FileOperation, type Mutable, operationKind } from './records.js'
import { Refusal } from './refusal.js'
import type { FileStore } from './store.js'

export type OperationFacts = Pick<FileOperation, 'type' | 'user' | 'path' | 'to' | 'command'>

/** A scripted failure that comes in the middle of a transfer. */
interface Cut {
  /** How many more bytes may pass. */
  left: number
  /** Whether an upload's file keeps the bytes that passed. */
  readonly keepsBytes: boolean
  readonly refusal: Refusal
}

/** One operation, from its record to its outcome. It plays the failure that was scripted for it. */
export class Attempt {
  cut: Cut | undefined
  /** Why it failed, once it has. */
  refusal: Refusal | undefined
  readonly #record: Mutable<FileOperation>
  readonly #store: FileStore
  readonly #cleanUps: (() => void)[] = []

  constructor(store: FileStore, facts: OperationFacts) {
    this.#store = store
    this.#record = { id: store.operations.nextId(), receivedAt: currentDate(), ...facts, outcome: 'pending' }
    store.operations.add(this.#record)
  }

  /** Waits and throws as `fail()` asked. `signal` ends the wait early. */
  async play(signal: AbortSignal): Promise<void> {
    const failure = this.#store.failures.take(this.#record)
    if (!failure) return
    const { delay, reason, cutAfter } = failure
    if (delay) {
      this.#store.note(`Held ${this.#summary} for ${delay} ms, as fail() asked.`)
      await sleep(delay, signal)
    }
    const refusal = refusalOf(failure)
    if (!refusal) return
    // A disk shows that it is full only when the bytes come, and clients report that in another way than a refusal.
    if (cutAfter === undefined && reason !== 'full') throw refusal
    this.cut = { left: cutAfter ?? 0, keepsBytes: cutAfter !== undefined, refusal }
  }

  /** The start of `bytes` that may pass before the cut, or all of them if there is none. */
  allow(bytes: Buffer): Buffer {
    if (!this.cut) return bytes
    const allowed = bytes.subarray(0, this.cut.left)
    this.cut.left -= allowed.length
    return allowed
  }

  whenOver(cleanUp: () => void): void {
    this.#cleanUps.push(cleanUp)
  }

  succeed(): void {
    if (this.#settle('done')) this.#store.log.info(this.#summary)
  }

  /** Returns the refusal to throw, which is the first one if there were several. */
  fail(error: unknown): Refusal {
    this.refusal ??= error instanceof Refusal ? error : new Refusal('impossible', messageOf(error))
    if (this.#settle('failed')) {
      this.#record.error = this.refusal.message
      this.#store.note(`${this.#summary} failed: ${this.refusal.message}`)
    }
    return this.refusal
  }

  get #summary(): string {
    return operationKind.summarise(this.#record)
  }

  #settle(outcome: 'done' | 'failed'): boolean {
    if (this.#record.outcome !== 'pending') return false
    this.#record.outcome = outcome
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp()
    return true
  }
}
