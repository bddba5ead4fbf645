import { isPromiseLike } from '../../core/values.js'
import type { Outgoing, WebSocketEndpoint } from './endpoint.js'
import type { LiveConnection } from './live-connection.js'
import { toPayload, type WebSocketMessage } from './message.js'

/** Follows an endpoint's script on one connection. */
export class ScriptPlayer {
  /** What `onMessage` added. */
  listeners: readonly ((message: WebSocketMessage) => unknown)[] = []
  readonly #connection: LiveConnection
  readonly #endpoint: WebSocketEndpoint
  readonly #fail: (error: unknown) => void
  /** The messages that came while an async greeting was awaited. It is undefined once the handler has been called. */
  #early: WebSocketMessage[] | undefined = []

  /** `fail` hears what the user's code throws or rejects with. */
  constructor(connection: LiveConnection, endpoint: WebSocketEndpoint, fail: (error: unknown) => void) {
    this.#connection = connection
    this.#endpoint = endpoint
    this.#fail = fail
  }

  /** Sends the greetings in their order, and then calls the handler. With no async greeting, it does so at once. */
  async begin(): Promise<void> {
    const { greetings, handle } = this.#endpoint.script
    for (const greeting of greetings) {
      const pending = this.#run(() => this.#send(greeting, this.#connection))
      if (pending) await pending
    }
    this.#run(() => handle?.(this.#connection))
    const early = this.#early ?? []
    this.#early = undefined
    for (const message of early) this.answer(message)
  }

  answer(message: WebSocketMessage): void {
    if (this.#early) return void this.#early.push(message)
    const { replies, echo } = this.#endpoint.script
    this.#run(() => {
      const rule = replies.find(({ matcher }) => matcher.test(message))
      return rule ? this.#send(rule.answer, message) : echo && this.#connection.transmit(message.body, message.binary)
    })
    for (const listener of this.listeners) this.#run(() => listener(message))
  }

  #send<Cause>(answer: Outgoing<Cause>, cause: Cause): unknown {
    if (typeof answer !== 'function') return this.#connection.transmit(answer)
    const sendResult = (result: unknown): void => {
      // `(message) => message.connection.send(…)` gives a boolean, which is no message.
      if (result === undefined || typeof result === 'boolean') return
      this.#connection.transmit(toPayload("The function's result", result))
    }
    const result = answer(cause)
    return isPromiseLike(result) ? result.then(sendResult) : sendResult(result)
  }

  /** Gives a promise that never rejects if the work is async. */
  #run(work: () => unknown): PromiseLike<unknown> | undefined {
    try {
      const result = work()
      if (isPromiseLike(result)) return result.then(undefined, this.#fail)
    } catch (error) {
      this.#fail(error)
    }
    return undefined
  }
}
