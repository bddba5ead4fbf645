import type { OptionPath } from '../../core/errors.js'
import { difference } from '../../core/expected.js'
import { Journal } from '../../core/journal.js'
import { checkValue } from '../../core/options.js'
import * as is from '../../core/rules.js'
import type { Matcher } from '../../core/wait-report.js'
import { predicateMatcher, type WaitEnd, type WaitOptions, Waits } from '../../core/waits.js'
import type { Answer } from '../http-server.js'
import type { Check } from '../routes/conditions.js'
import type { RouteHost } from '../routes/host.js'
import { type RequestMatch, requestMatcher } from '../routes/request-match.js'
import { asksForWebSocket } from '../transport/upgrade.js'
import { connectionKind, type WebSocketConnection } from './connection.js'
import { messageMatcher, type WebSocketMatch } from './match.js'
import { messageKind, type Payload, toPayload, WebSocketMessage } from './message.js'
import type { WebSocketSettings } from './route-data.js'

const messageRule = is.rule('a message of this route', (value) => value instanceof WebSocketMessage)

export type Outgoing<Cause> = Payload | ((cause: Cause) => unknown)

/** How an endpoint talks. It is replaced whole on every change, so that a checkpoint keeps the one it saw. */
export interface Script {
  readonly greetings: readonly Outgoing<WebSocketConnection>[]
  /** The newest comes first. */
  readonly replies: readonly { matcher: Matcher<WebSocketMessage>; answer: Outgoing<WebSocketMessage> }[]
  readonly echo: boolean
  readonly protocol?: string | undefined
  readonly handle?: WebSocketSettings['handle']
}

/** What stands behind a {@link WebSocketRoute}: how it talks, and what it has seen. */
export class WebSocketEndpoint {
  readonly host: RouteHost
  readonly connections: Journal<WebSocketConnection>
  readonly messages: Journal<WebSocketMessage>
  /** The connections that have not ended. Unlike the records, these are never cleared or dropped. */
  readonly live = new Set<{ transmit(payload: Payload): boolean }>()
  script: Script = { greetings: [], replies: [], echo: false }
  readonly #connectionWaits: Waits<WebSocketConnection>
  readonly #messageWaits: Waits<WebSocketMessage>

  constructor(host: RouteHost, path: string) {
    const label = (): string => `the WebSocket ${path} of ${host.server.label}`
    this.host = host
    // A wait that times out also names the misses and failed handshakes that the server saw.
    this.connections = new Journal(connectionKind, host.bounds, host.requests.notes)
    this.messages = new Journal(messageKind, host.bounds, host.requests.notes)
    this.#connectionWaits = new Waits(this.connections, label)
    this.#messageWaits = new Waits(this.messages, label)
  }

  /** Adds what checked `settings` name. */
  apply(owner: string, settings: WebSocketSettings, at: OptionPath = []): void {
    const { greet, reply = [], echo, protocol, handle } = settings
    const old = this.script
    const outgoing = <Cause>(answer: unknown): Outgoing<Cause> =>
      typeof answer === 'function' ? (answer as Outgoing<Cause>) : toPayload(owner, answer)
    const replies = reply.map(({ match, message }, index) => ({
      matcher: messageMatcher(owner, match, [...at, 'reply', index, 'match']),
      answer: outgoing(message),
    }))
    this.script = {
      greetings: greet === undefined ? old.greetings : [...old.greetings, outgoing(greet)],
      replies: [...replies.reverse(), ...old.replies],
      echo: echo ?? old.echo,
      protocol: protocol ?? old.protocol,
      handle: handle ?? old.handle,
    }
  }

  /** What its route asks of a request, beyond the user's conditions. */
  readonly check: Check = ({ request }, report) => {
    const { protocol } = this.script
    const offered = request.headers['sec-websocket-protocol']
    if (!asksForWebSocket(request)) report?.push(difference('request', 'a WebSocket upgrade', 'a plain request'))
    else if (protocol === undefined || offered?.split(/\s*,\s*/).includes(protocol)) return true
    else report?.push(difference('subprotocol', protocol, offered))
    return false
  }

  readonly answer: Answer = async (exchange) => (await import('./handshake.js')).acceptWebSocket(exchange, this)

  broadcast(payload: Payload): number {
    return [...this.live].filter((connection) => connection.transmit(payload)).length
  }

  waitForConnection(match: unknown, options: WaitOptions = {}): Promise<WebSocketConnection> {
    const owner = 'waitForConnection()'
    return this.#connectionWaits.wait(owner, () => connectionMatcher(owner, match), options, this.host.server.stopped)
  }

  waitForMessage(match: WebSocketMatch | undefined, options: WaitOptions = {}): Promise<WebSocketMessage> {
    const owner = 'waitForMessage()'
    const makeMatcher = (): Matcher<WebSocketMessage> => {
      // The id of a connection or a request would pass for that of a message.
      if (options.after && 'receivedAt' in options.after) checkValue(owner, 'after', options.after, messageRule)
      return messageMatcher(owner, match)
    }
    return this.#messageWaits.wait(owner, makeMatcher, options, this.host.server.stopped)
  }

  /** Returns a function that puts the script back as it is now, with no records. */
  snapshot(): () => void {
    const { script } = this
    return () => {
      this.script = script
      this.clear()
    }
  }

  endWaits(code: WaitEnd): void {
    this.#connectionWaits.end(code)
    this.#messageWaits.end(code)
  }

  clear(): void {
    this.connections.clear()
    this.messages.clear()
  }
}

function connectionMatcher(owner: string, match: unknown): Matcher<WebSocketConnection> {
  if (typeof match === 'function') return predicateMatcher(match as (connection: WebSocketConnection) => unknown)
  const { description, test, differences } = requestMatcher(owner, match as RequestMatch | undefined)
  return { description, test: ({ request }) => test(request), differences: ({ request }) => differences(request) }
}
