import { checkValue } from '../../core/options.js'
import type { WaitOptions } from '../../core/waits.js'
import type { RequestMatch } from '../routes/request-match.js'
import type { WebSocketConnection } from './connection.js'
import type { WebSocketEndpoint } from './endpoint.js'
import { socketMatchRule, type WebSocketMatch } from './match.js'
import { toPayload, type WebSocketContent, type WebSocketMessage } from './message.js'
import { answerRule, socketRules, type WebSocketAnswer, type WebSocketSettings } from './route-data.js'

/**
 * One WebSocket path. It accepts clients and records their messages, and sends nothing until its methods say so.
 *
 * @example
 * const chat = server.websocket('/chat/{room}').greet({ type: 'hello' })
 * chat.reply({ json: { type: 'ping' } }, { type: 'pong' })
 * const joined = await chat.waitForMessage({ json: { type: 'join' } })
 * joined.connection.close(4001, 'kicked')
 */
export class WebSocketRoute {
  readonly #endpoint: WebSocketEndpoint

  /** @internal */
  constructor(endpoint: WebSocketEndpoint) {
    this.#endpoint = endpoint
  }

  /** Every connection so far, the closed ones too. */
  get connections(): WebSocketConnection[] {
    return this.#endpoint.connections.records
  }

  /** What the clients have sent, in the order in which it arrived. */
  get messages(): WebSocketMessage[] {
    return this.#endpoint.messages.records
  }

  /** How many of the oldest messages were dropped for the server's `maxRequests` or `maxRecordedBytes`. */
  get droppedMessages(): number {
    return this.#endpoint.messages.dropped
  }

  /** Adds a message for each client that connects from now on. */
  greet(message: WebSocketAnswer<WebSocketConnection>): this {
    return this.#set('greet', message)
  }

  /** Answers each message that matches. Where several rules match, the newest answers. */
  reply(match: WebSocketMatch, message: WebSocketAnswer<WebSocketMessage>): this {
    checkValue('.reply()', 'match', match, socketMatchRule)
    checkValue('.reply()', 'message', message, answerRule)
    return this.#set('reply', [{ match, message }])
  }

  /** Sends back each message that no `reply` matches. */
  echo(enabled = true): this {
    return this.#set('echo', enabled)
  }

  /** Takes only clients that offer this subprotocol. Without it, the first that a client offers is chosen. */
  protocol(name: string): this {
    return this.#set('protocol', name)
  }

  /** Calls `handler` with each new connection. If it throws, the client is closed with 1011 and `verify()` reports it. */
  handle(handler: (connection: WebSocketConnection) => unknown): this {
    return this.#set('handle', handler)
  }

  /** Sends a message to every open connection, and returns how many those are. */
  send(message: WebSocketContent): number {
    return this.#endpoint.broadcast(toPayload('.send()', message))
  }

  /** Resolves with the first connection whose request matches, earlier ones included. `match` is as in `waitForRequest`. */
  waitForConnection(
    match?: Exclude<RequestMatch, (request: never) => unknown> | ((connection: WebSocketConnection) => unknown),
    options?: WaitOptions,
  ): Promise<WebSocketConnection> {
    return this.#endpoint.waitForConnection(match, options)
  }

  /** Resolves with the first message that matches, earlier ones included. */
  waitForMessage(match?: WebSocketMatch, options?: WaitOptions): Promise<WebSocketMessage> {
    return this.#endpoint.waitForMessage(match, options)
  }

  #set<K extends keyof WebSocketSettings>(name: K, value: WebSocketSettings[K]): this {
    checkValue(`.${name}()`, name, value, socketRules[name])
    this.#endpoint.apply(`.${name}()`, { [name]: value })
    return this
  }
}
