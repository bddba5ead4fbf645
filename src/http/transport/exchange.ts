import type { IncomingMessage, ServerResponse } from 'node:http'
import type { ServerHttp2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import { schedule } from '../../core/clock.js'
import { TEXT_TYPE } from '../../core/media-type.js'
import { nodeGlobal } from '../../core/web-globals.js'
import type { CorsPolicy } from '../cors.js'
import { findHeader, type HeaderList, headerObject } from '../header-list.js'
import type { RecordedRequest, RecordedResponse } from '../request.js'
import type { HttpConnection } from './connection.js'
import { forHttp2, sendHttp1Head, sendHttp2Head } from './send-head.js'

/** `left` is the client's doing, `cut` a fault or failure of ours, and `abandoned` a stop or reset. */
export type Ending = 'done' | 'left' | 'cut' | 'abandoned'

/** What an exchange tells its server. */
export interface ExchangeObserver {
  responded(exchange: Exchange, headers: HeaderList): void
  ended(exchange: Exchange): void
  failed(exchange: Exchange, error: unknown): void
}

/** One request and its reply, on Node's own objects. HTTP/2 comes through Node's compatibility layer. */
export class Exchange {
  readonly req: IncomingMessage
  readonly res: ServerResponse
  readonly connection: HttpConnection
  readonly http2: ServerHttp2Stream | undefined
  /** Set once the whole request has arrived, which is before a server is asked to answer. */
  request!: RecordedRequest
  /** How it ended, once it has. */
  ending: Ending | undefined
  /** Adds its headers to whatever reply is sent. */
  cors: CorsPolicy | undefined
  /** The reply is behind a login that a browser may have saved, which narrows what `cors` allows. */
  needsLogin = false
  /** The route that took the request, for the report of a failure. */
  answeredBy: unknown
  /** The server's `takesUpgrade` chose this request, so `switchProtocols` may answer it. */
  upgrades = false
  /** The socket now speaks another protocol, or is in an app's hands. */
  switched = false
  /** Called once the head of the reply is written and recorded, before its body. */
  afterHead: ((head: RecordedResponse) => void) | undefined
  readonly #observer: ExchangeObserver
  /** An app's `res.writeHead` leads back to this exchange, so Node's own is kept here. */
  readonly #nodeWriteHead: ServerResponse['writeHead']
  #endings: Set<() => void> | undefined
  #signal: AbortSignal | undefined
  #wake: (() => void) | undefined

  constructor(req: IncomingMessage, res: ServerResponse, connection: HttpConnection, observer: ExchangeObserver) {
    this.req = req
    this.res = res
    this.connection = connection
    this.http2 = connection.session && (req as unknown as { stream: ServerHttp2Stream }).stream
    this.#observer = observer
    this.#nodeWriteHead = res.writeHead
  }

  /** Nothing more may be written. */
  get over(): boolean {
    return this.ending !== undefined
  }

  /** Aborts when the exchange is over before its reply is complete: the client left, or the server stopped or was reset. */
  get signal(): AbortSignal {
    if (!this.#signal) {
      const controller = new (nodeGlobal('AbortController'))()
      this.#signal = controller.signal
      this.onEnd(() => {
        if (this.ending !== 'done') controller.abort()
      })
    }
    return this.#signal
  }

  /** What a user's handler or stream function gets. The signal is made only if it is read. */
  get context(): { readonly signal: AbortSignal } {
    const getSignal = (): AbortSignal => this.signal
    return {
      get signal() {
        return getSignal()
      },
    }
  }

  /** Calls `callback` when the exchange is over, however it ends. */
  onEnd(callback: () => void): void {
    if (this.over) {
      callback()
      return
    }
    this.#endings ??= new Set()
    this.#endings.add(callback)
  }

  /** Resolves with true after `delay`, or with false as soon as the exchange is over. */
  pause(delay: number): Promise<boolean> {
    return new Promise((resolve) => {
      const cancel = schedule(delay, () => {
        this.#endings?.delete(giveUp)
        resolve(true)
      })
      const giveUp = (): void => {
        cancel()
        resolve(false)
      }
      this.onEnd(giveUp)
    })
  }

  /**
   * Runs `work` when the socket is this reply's own: at once, unless the request is pipelined behind others.
   * Otherwise one packet of requests could hold thousands of files or streams open.
   */
  inTurn(work: () => void | Promise<void>): void | Promise<void> {
    if (this.http2 || this.res.socket) return work()
    return new Promise<void>((resolve) => {
      this.res.once('socket', () => resolve())
      this.onEnd(resolve)
    }).then(() => (this.over ? undefined : work()))
  }

  /** Sends the head and records it. A caller that sends the same head often may pass its `summary` ready-made. */
  writeHead(status: number, headers: HeaderList, reason?: string, summary?: RecordedResponse): void {
    const { res, http2 } = this
    let list = this.cors ? this.cors.addHeaders(this, headers) : headers
    if (http2) {
      list = forHttp2(list, status)
      sendHttp2Head(res, this.#nodeWriteHead, status, list)
    } else sendHttp1Head(res, this.#nodeWriteHead, status, list, reason)
    if (this.over) return
    this.request.response = (list === headers && summary) || { status, headers: headerObject(list) }
    this.#observer.responded(this, list)
    this.afterHead?.(this.request.response)
  }

  /**
   * Takes the socket out of HTTP's hands, for the caller to write the 101 reply and speak another protocol on.
   * The exchange lasts until the socket closes, so a stop or a reset ends it like any work in flight.
   */
  switchProtocols(): Socket {
    const { socket } = this.connection
    if (!this.upgrades) throw new Error('this request was not taken as an upgrade')
    this.res.detachSocket(socket)
    this.switched = true
    this.connection.exchanges.add(this)
    socket.prependOnceListener('close', () => this.end('done'))
    return socket
  }

  /** Records a head that is written on the bare socket, given as its lines. */
  recordHead([statusLine = '', ...lines]: readonly string[]): void {
    const headers = lines.flatMap((line) => /^([^:]+):\s*(.*)$/.exec(line)?.slice(1) ?? [])
    this.request.response = { status: Number(statusLine.split(' ')[1]), headers: headerObject(headers) }
    this.#observer.responded(this, headers)
  }

  /** Answers with a short plain text. */
  sendText(status: number, text: string, headers: HeaderList = []): void {
    const body = Buffer.from(`${text}\n`)
    const type = findHeader(headers, 'content-type') ? [] : ['Content-Type', TEXT_TYPE]
    this.writeHead(status, [
      ...headers,
      ...type,
      'Content-Length',
      `${body.length}`,
      'X-Content-Type-Options',
      'nosniff',
    ])
    this.res.end(body)
  }

  /** Writes part of the body. Resolves when the system has taken it, so that its memory is free, or when the exchange is over. */
  write(chunk: Uint8Array): Promise<void> {
    if (this.over) return Promise.resolve()
    return new Promise((resolve) => {
      this.#wake = resolve
      this.res.write(chunk, () => resolve())
    })
  }

  /** Reports an error that came outside the answer's own call, as if the answer had thrown it. */
  fail(error: unknown): void {
    this.#observer.failed(this, error)
  }

  /** Breaks the reply off: closes the connection after what is written, or resets the HTTP/2 stream. */
  cut(): void {
    if (this.over) return
    this.end('cut')
    if (this.http2) return void this.http2.destroy(new Error('cut'))
    this.connection.closing = true
    this.connection.socket.destroySoon()
  }

  abandon(): void {
    this.end('abandoned')
    this.http2?.destroy(new Error('abandoned'))
  }

  /** Keeps the exchange in its connection's care until its reply is out. A reply that is out already ends it here. */
  track(): void {
    const { res, connection, http2 } = this
    if (this.over) return
    if (!http2 && res.writableEnded && res.writableLength === 0) {
      this.end('done')
      return
    }
    if (connection.exchanges.has(this)) return
    connection.exchanges.add(this)
    res.on('close', () => {
      const whole = http2 ? !http2.aborted && !http2.rstCode : res.writableEnded && !connection.socket.errored
      this.end(whole ? 'done' : 'left')
    })
  }

  end(ending: Ending): void {
    if (this.over) return
    this.ending = ending
    if (ending === 'left' && this.request) this.request.aborted = true
    const { connection } = this
    connection.exchanges.delete(this)
    this.#wake?.()
    if (this.#endings) for (const callback of this.#endings) callback()
    this.#observer.ended(this)
    if (connection.exchanges.size === 0) connection.whenIdle?.()
  }
}
