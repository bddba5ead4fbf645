import type { ServerHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { nextTurn, schedule } from '../../core/clock.js'
import { flush } from '../../core/flush.js'
import type { TlsDetails } from '../request.js'
import type { Exchange } from './exchange.js'

/** How long a stop waits for HTTP/2 to send a finished reply, which the client's flow control can hold up. */
const HTTP2_GRACE = 500

/** One client connection, with the exchanges that are in flight on it. */
export class HttpConnection {
  readonly tcp: Socket
  /** The same as `tcp`, unless there is TLS between. */
  readonly socket: Socket
  readonly tls: TlsDetails | undefined
  readonly exchanges = new Set<Exchange>()
  session: ServerHttp2Session | undefined
  /** Nothing more that arrives here is taken as a request. */
  closing = false
  /** Runs when the last exchange has ended. */
  whenIdle: (() => void) | undefined
  /** The bytes read when the last request was whole. More than that means another has begun. */
  consumed = 0
  #freshRequests = 0

  constructor(tcp: Socket, socket: Socket, tls: TlsDetails | undefined) {
    this.tcp = tcp
    this.socket = socket
    this.tls = tls
  }

  /** Whether no request is arriving or being answered. HTTP/2 sends frames at any time, and shows a request at once. */
  get idle(): boolean {
    return this.exchanges.size === 0 && (this.session !== undefined || this.socket.bytesRead === this.consumed)
  }

  /** Whether a request came so lately that its client cannot have reacted to the reply yet. */
  get hasFreshRequest(): boolean {
    return this.#freshRequests > 0
  }

  /** The request counts as fresh until the socket has been read once more. */
  async noteRequest(): Promise<void> {
    this.#freshRequests++
    await nextTurn()
    await nextTurn()
    this.#freshRequests--
  }

  /** Ends the work in flight. An idle connection stays open, so a client's pool is not disturbed. */
  abandon(): void {
    if (this.idle) return
    const lastWords = this.#abandonExchanges()
    if (lastWords) void lastWords.then(() => this.destroy())
    else if (!this.session) this.destroy()
  }

  /** Lets finished replies out, and ends the rest. */
  async drain(): Promise<void> {
    this.closing = true
    const finished = [...this.exchanges].filter((exchange) => exchange.res.writableEnded)
    if (finished.length > 0) await (this.session ? Promise.all(finished.map(sent)) : flush(this.socket))
    const lastWords = this.#abandonExchanges()
    if (lastWords) await lastWords
    this.destroy()
  }

  destroy(): void {
    this.closing = true
    this.session?.destroy()
    this.socket.destroy()
  }

  /** A WebSocket sends a close frame when it is abandoned. Over TLS that may take until the promise resolves to leave. */
  #abandonExchanges(): Promise<void> | undefined {
    const isSwitched = [...this.exchanges].some(({ switched }) => switched)
    for (const exchange of this.exchanges) exchange.abandon()
    if (!isSwitched || this.socket.writableLength === 0) return undefined
    this.socket.pause()
    return nextTurn()
  }
}

function sent(exchange: Exchange): Promise<void> {
  return new Promise((resolve) => {
    exchange.onEnd(schedule(HTTP2_GRACE, resolve))
    exchange.onEnd(resolve)
  })
}
