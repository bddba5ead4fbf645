import { monotonic } from '../../core/clock.js'
import type { RateLimit } from './route-data.js'

/** A sliding window: it remembers when each of the last `max` requests was let in. */
export class RateLimiter {
  readonly limit: RateLimit
  readonly #admitted: number[] = []
  #oldest = 0

  constructor({ max, window }: RateLimit) {
    this.limit = { max, window }
  }

  /** 0 lets the request in and counts it. Anything else is the milliseconds until one would be let in. */
  admit(): number {
    const { max, window } = this.limit
    if (max === 0) return window
    const now = monotonic()
    const wait = (this.#admitted[this.#oldest] ?? Number.NEGATIVE_INFINITY) + window - now
    if (wait > 0) return wait
    this.#admitted[this.#oldest] = now
    this.#oldest = (this.#oldest + 1) % max
    return 0
  }
}
