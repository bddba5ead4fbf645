import type { Journal } from '../core/journal.js'
import type { SmtpMessage } from './message.js'

const MIB = 2 ** 20

/**
 * Keeps the outbox from filling the heap. `maxOutboxSize` counts bytes as sent, and a mail of few bytes can be
 * thousands of objects.
 */
export class HeapBudget {
  readonly #journal: Journal<SmtpMessage>
  readonly #sizes = new WeakMap<SmtpMessage, number>()
  /** Still counts messages that have left the outbox, until it seems to be full. */
  #used = 0

  constructor(journal: Journal<SmtpMessage>) {
    this.#journal = journal
  }

  hasRoomFor(bytes: number): boolean {
    if (this.#used + bytes <= 16 * MIB || this.#used + bytes <= allowedBytes()) return true
    this.#used = this.#journal.records.reduce((sum, message) => sum + (this.#sizes.get(message) ?? 0), 0)
    return this.#used + bytes <= allowedBytes()
  }

  count(message: SmtpMessage, bytes: number): void {
    this.#sizes.set(message, bytes)
    this.#used += bytes
  }
}

/**
 * About 40% of the heap, or less of a small one. V8's limit includes room for new objects, which it does not report:
 * 48 MiB on Node 20, and 192 MiB on Node 24.
 */
function allowedBytes(): number {
  const limit = process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit
  return Math.max(limit / 6, (limit - 192 * MIB) / 2.5)
}
