import { LocalServerError } from '../../core/errors.js'
import { noop } from '../../core/values.js'
import type { RecordedRequest } from '../request.js'
import type { Exchange } from '../transport/exchange.js'

/**
 * Holds a route's replies back until the test lets them go.
 *
 * @example
 * const gate = server.get('/slow').body('late').hold()
 * const reply = fetch(server.urlFor('/slow'))
 * await gate.arrived
 * gate.release()
 */
export interface Gate {
  /** Resolves with the first request that reaches the gate. Rejects if the server stops or is reset before that. */
  readonly arrived: Promise<RecordedRequest>
  /** How many requests are held now. */
  readonly waiting: number
  /** Lets the held requests go, oldest first, and leaves the gate open. With `count`, lets just that many through. */
  release(count?: number): void
}

/** @internal */
export class RouteGate implements Gate {
  arrived!: Promise<RecordedRequest>
  /** How many more requests may pass without being held. */
  passes = 0
  readonly #label: string
  #reached = false
  #ended = false
  readonly #held = new Set<() => void>()
  #settle!: { resolve(request: RecordedRequest): void; reject(error: Error): void }

  constructor(label: string) {
    this.#label = label
    this.rearm()
  }

  get waiting(): number {
    return this.#held.size
  }

  /** `release` is bound, and ignores an argument that is no number, so that it can be passed as a callback. */
  readonly release = (count?: number): void => {
    this.passes += typeof count === 'number' && count >= 0 ? Math.floor(count) : Number.POSITIVE_INFINITY
    for (const letGo of this.#held) {
      if (this.passes < 1) break
      this.passes--
      letGo()
    }
  }

  /** Resolves when the exchange may go on, or is over. */
  pass(exchange: Exchange): Promise<void> {
    this.#reached = true
    this.#settle.resolve(exchange.request)
    return new Promise((resolve) => {
      const letGo = (): void => {
        this.#held.delete(letGo)
        resolve()
      }
      this.#held.add(letGo)
      exchange.onEnd(letGo)
      this.release(0)
    })
  }

  end(code: 'STOPPED' | 'RESET'): void {
    const message = `The server was ${code.toLowerCase()} before any request reached the gate of ${this.#label}.`
    this.#ended = !this.#reached
    this.#settle.reject(new LocalServerError(code, message))
  }

  /** A start after a stop keeps the set-up, so a gate that the stop ended waits again. */
  resume(): void {
    if (this.#ended) this.rearm()
  }

  rearm(): void {
    this.#reached = false
    this.#ended = false
    this.arrived = new Promise((resolve, reject) => {
      this.#settle = { resolve, reject }
    })
    this.arrived.catch(noop)
  }
}
