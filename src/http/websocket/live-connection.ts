import type { WebSocket } from 'ws'
import { currentDate } from '../../core/clock.js'
import { codeOf } from '../../core/errors.js'
import { checkValue } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { formatBytes } from '../../core/text.js'
import type { RecordedRequest } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import { CLOSE, codeRule, reasonRule, refusalOf } from './close-codes.js'
import type { WebSocketClose, WebSocketConnection } from './connection.js'
import type { WebSocketEndpoint } from './endpoint.js'
import { type Payload, toPayload, type WebSocketContent, WebSocketMessage } from './message.js'
import { ScriptPlayer } from './script-player.js'
import { Transcriber } from './transcriber.js'

/** This much may wait for a client to read it, unless `maxMessageSize` is more. */
const MAX_BACKLOG = 100 * 2 ** 20

/** The bytes that a waiting message takes, beside its own. */
const WAITING_COST = 400

/** A connection on a socket of the ws package. It records what the client sends, and hands that to its script. */
export class LiveConnection implements WebSocketConnection {
  readonly id: number
  readonly receivedAt: Date = currentDate()
  readonly request: RecordedRequest
  readonly protocol: string
  readonly closed: Promise<WebSocketClose>
  readonly #endpoint: WebSocketEndpoint
  readonly #transcriber: Transcriber
  /** It is let go at the end, so that the record of a closed connection holds no socket. */
  #wire: { socket: WebSocket; exchange: Exchange; player: ScriptPlayer } | undefined
  /** Set if this side began the close. */
  #ownClose: WebSocketClose | undefined
  #backlog = 0

  constructor(socket: WebSocket, exchange: Exchange, endpoint: WebSocketEndpoint) {
    this.id = endpoint.connections.nextId()
    this.request = exchange.request
    this.protocol = socket.protocol
    this.#endpoint = endpoint
    this.#transcriber = new Transcriber(exchange.request, endpoint.host)
    const player = new ScriptPlayer(this, endpoint, (error) => {
      this.close(CLOSE.serverError)
      exchange.fail(error)
    })
    this.#wire = { socket, exchange, player }
    this.closed = new Promise((resolve) => {
      socket.on('close', (code, reason) => resolve(this.#ended({ code, reason: reason.toString() })))
    })
    socket.on('message', (body, binary) => this.#receive(body as Buffer, binary))
    socket.on('error', (error) => this.#refused(error))
    exchange.onEnd(() => {
      if (exchange.ending === 'abandoned') this.close(CLOSE.goingAway)
    })
  }

  get open(): boolean {
    const socket = this.#wire?.socket
    return socket !== undefined && socket.readyState === socket.OPEN
  }

  get messages(): WebSocketMessage[] {
    return this.#endpoint.messages.records.filter(({ connection }) => connection === this)
  }

  begin(): void {
    const { connections, live } = this.#endpoint
    live.add(this)
    connections.add(this)
    void this.#wire?.player.begin()
  }

  send(message: WebSocketContent): boolean {
    return this.transmit(toPayload('connection.send()', message))
  }

  onMessage(listener: (message: WebSocketMessage) => unknown): void {
    checkValue('connection.onMessage()', 'listener', listener, is.func)
    const player = this.#wire?.player
    if (player) player.listeners = [...player.listeners, listener]
  }

  close(code: number = CLOSE.normal, reason = ''): void {
    checkValue('connection.close()', 'code', code, codeRule)
    checkValue('connection.close()', 'reason', reason, reasonRule)
    if (!this.open) return
    this.#ownClose = { code, reason }
    this.#wire?.socket.close(code, reason)
  }

  drop(): void {
    if (this.open) this.#ownClose = { code: CLOSE.abnormal, reason: '' }
    this.#wire?.socket.terminate()
  }

  transmit(payload: Payload, binary = typeof payload !== 'string'): boolean {
    if (!this.#wire || !this.open) return false
    const { socket, exchange } = this.#wire
    const limit = Math.max(MAX_BACKLOG, this.#endpoint.host.maxMessageSize)
    if (this.#backlog > limit) {
      exchange.fail(new Error(`the client has left more than ${formatBytes(limit)} unread, so it was dropped`))
      this.drop()
      return false
    }
    this.#transcriber.add('server', payload, binary)
    socket.send(payload, { binary }, socket.bufferedAmount > 0 ? this.#countAsWaiting(payload) : undefined)
    return true
  }

  /** Returns the function to call when the payload has left. */
  #countAsWaiting({ length }: Payload): () => void {
    this.#backlog += WAITING_COST + length
    return () => {
      this.#backlog -= WAITING_COST + length
    }
  }

  #receive(body: Buffer, binary: boolean): void {
    // ws still hands over what it had read when a reset ended the connection.
    if (this.#wire?.exchange.ending === 'abandoned') return
    const { messages } = this.#endpoint
    const message = new WebSocketMessage(messages.nextId(), body, binary, this)
    this.#transcriber.add('client', body, binary)
    messages.add(message)
    this.#wire?.player.answer(message)
  }

  /** ws has found a fault in what the client sent, and has closed the connection. */
  #refused(error: Error): void {
    const { host } = this.#endpoint
    const { code, reason } = refusalOf(codeOf(error), error.message, host.maxMessageSize)
    this.#ownClose ??= { code, reason }
    if (this.#wire?.exchange.ending !== 'abandoned') this.#transcriber.problem(`was closed with ${code}: ${reason}`)
  }

  #ended(theirs: WebSocketClose): WebSocketClose {
    const close = this.#ownClose ?? theirs
    this.#wire = undefined
    this.#endpoint.live.delete(this)
    this.#transcriber.end(this.#ownClose ? 'server' : 'client', close)
    this.#endpoint.connections.touch(this)
    return close
  }
}
