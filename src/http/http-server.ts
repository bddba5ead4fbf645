import { constants } from 'node:buffer'
import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { messageOf } from '../core/errors.js'
import { Journal } from '../core/journal.js'
import { checkValue } from '../core/options.js'
import { Recorder } from '../core/recorder.js'
import * as is from '../core/rules.js'
import { type Restore, SocketServer } from '../core/socket-server.js'
import type { WaitOptions } from '../core/waits.js'
import type { CertificateOptions } from '../tls/options.js'
import { ServerTls } from '../tls/server-tls.js'
import { type CorsOption, CorsPolicy } from './cors.js'
import { UpstreamError } from './forward/upstream.js'
import { boundsOf, type HttpServerOptions } from './options.js'
import { type RecordedRequest, requestLine } from './request.js'
import { DEFAULT_MAX_BODY_SIZE } from './request-body.js'
import { requestKind } from './request-kind.js'
import { type RequestMatch, requestMatcher } from './routes/request-match.js'
import type { Exchange } from './transport/exchange.js'
import { RequestReceiver } from './transport/request-receiver.js'
import { DEFAULT_MAX_HEADER_SIZE, Transport } from './transport/transport.js'

/**
 * Sends a reply. What it throws or rejects with becomes a 500.
 * @internal
 */
export type Answer = (exchange: Exchange) => void | Promise<void>

type HttpTlsOptions = CertificateOptions & { http2?: boolean | undefined }

/** What every HTTP server here has: it records requests, enforces the limits, and lets a test wait. */
export abstract class HttpServer extends SocketServer {
  /** @internal */
  readonly journal: Journal<RecordedRequest>
  /** @internal */
  protected readonly cors: CorsPolicy | undefined
  readonly #recorder: Recorder<RecordedRequest>
  readonly #receiver: RequestReceiver
  readonly #transport: Transport
  readonly #latency: number
  #tls: ServerTls | undefined
  #tlsOptions: HttpTlsOptions | undefined

  /** A subclass checks the options first. */
  constructor(options: HttpServerOptions & { cors?: CorsOption | undefined }) {
    super(options)
    this.journal = new Journal(requestKind, boundsOf(options))
    this.#recorder = this.own(
      new Recorder(this, this.journal, { abandon: () => this.#transport.abandon(), snapshot: () => this.snapshot() }),
    )
    this.#latency = options.latency ?? 0
    const problem = (text: string): void => this.#recorder.noteProblem(text)
    this.cors = options.cors ? new CorsPolicy(options.cors, problem) : undefined
    this.#receiver = new RequestReceiver({
      journal: this.journal,
      log: this.log,
      maxBodySize: Math.min(options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE, constants.MAX_LENGTH),
      problem,
      refusedMethod: (method, reason) => this.refusedMethod?.(method, reason),
      cors: this.cors,
      fail: (exchange, error) => this.#caught(exchange, error),
      isResetting: () => this.#recorder.resetting,
      serve: (exchange) => this.#serve(exchange),
    })
    const maxHeaderSize = options.maxHeaderSize ?? DEFAULT_MAX_HEADER_SIZE
    this.#transport = new Transport(this.#receiver, { maxHeaderSize, takesUpgrade: this.takesUpgrade?.bind(this) })
  }

  /** The requests in the order in which they arrived. Each is here before its client has a reply, and stays after `stop`. */
  get requests(): RecordedRequest[] {
    return this.journal.records
  }

  /** How many of the oldest requests were dropped for `maxRequests` or `maxRecordedBytes`. */
  get droppedRequests(): number {
    return this.journal.dropped
  }

  /**
   * The URL of `path` on this server.
   *
   * @example
   * server.urlFor('/search', { q: 'a b' }) // http://127.0.0.1:51234/search?q=a+b
   */
  urlFor(path = '/', query: URLSearchParams | object = {}): string {
    checkValue('urlFor()', 'path', path, is.string)
    const isList = typeof (query as Partial<URLSearchParams> | null)?.getAll === 'function'
    const entries = isList
      ? [...(query as URLSearchParams)]
      : Object.entries(query ?? {}).filter(([, value]) => value !== undefined)
    const scalar = is.either(is.string, is.number, is.boolean)
    const rule = is.recordOf(is.either(scalar, is.arrayOf(scalar, 'a list of them')))
    checkValue('urlFor()', 'query', typeof query === 'object' ? Object.fromEntries(entries) : query, rule)
    const url = new URL(`${this.url}${path.startsWith('/') ? '' : '/'}${path}`)
    for (const [name, values] of entries) {
      for (const value of [values].flat()) url.searchParams.append(name, String(value))
    }
    return url.href
  }

  /**
   * Resolves with the first request that matches, earlier ones included. `match` is a path, an object with
   * `method`, `path` and a route's conditions, or a predicate.
   *
   * @example
   * const hook = await server.waitForRequest({ method: 'POST', path: '/hook', json: { event: 'paid' } })
   */
  waitForRequest(match?: RequestMatch, options?: WaitOptions): Promise<RecordedRequest> {
    return this.#recorder.wait('waitForRequest()', () => requestMatcher('waitForRequest()', match), options)
  }

  /** Forgets the requests. Replies, routes and pending waits stay. */
  clear(): void {
    this.journal.clear()
  }

  /** Returns to the state at construction and ends work in flight, so that nothing from one test reaches the next. */
  reset(): Promise<void> {
    return this.#recorder.resetTo(() => this.restoreInitial())
  }

  /** @internal */
  get serverTls(): ServerTls | undefined {
    return this.#tls
  }

  /**
   * Keeps the start of each reply's body in the request's `details`, for the inspector.
   * @internal
   */
  set keepReplies(keep: boolean) {
    this.#receiver.keepReplies = keep
  }

  /**
   * Decides who answers, at the moment a request is whole. The answer runs after `latency`.
   * @internal
   */
  protected abstract choose(exchange: Exchange): Answer

  /**
   * Whether a request to switch protocols gets an exchange that can `switchProtocols()`. A server without this
   * method answers all such requests as plain ones.
   * @internal
   */
  protected takesUpgrade?(req: IncomingMessage): boolean

  /**
   * Hears of a request that was refused for its method, and so has no record.
   * @internal
   */
  protected refusedMethod?(method: string, reason: string): void

  /** Returns the set-up (replies, routes, the folder) to what the constructor made. */
  protected restoreInitial(): void | Promise<void> {}

  /** Remembers the set-up as it is now. */
  protected snapshot(): Restore {
    return () => {}
  }

  /**
   * For the constructor of a server that has the trust helpers. With no options it still speaks plain HTTP.
   * @internal
   */
  protected ownTls(options: HttpTlsOptions | undefined): void {
    this.#tls = this.own(new ServerTls(this))
    this.#tlsOptions = options && { ...options }
  }

  /**
   * Reports an error in answering, and gives the client a 500, or a broken reply if the head is out.
   * @internal
   */
  protected fail(exchange: Exchange, error: unknown): void {
    const problem = `Answering ${requestLine(exchange.request)} failed: ${messageOf(error)}`
    exchange.request.details.failure = messageOf(error)
    this.log.error(problem)
    this.journal.note(problem)
    this.journal.reweigh(exchange.request)
    if (exchange.over || exchange.res.writableEnded) return
    if (exchange.res.headersSent || exchange.switched) {
      exchange.cut()
      return
    }
    exchange.sendText(error instanceof UpstreamError ? error.status : 500, problem)
  }

  protected get scheme(): string {
    return this.#tlsOptions ? 'https' : 'http'
  }

  protected override async prepare(): Promise<void> {
    const [tls, options] = [this.#tls, this.#tlsOptions]
    if (!tls || !options || tls.endpoint) return
    if (options.http2) await this.#transport.loadHttp2()
    tls.use(await tls.load(options, [...(options.http2 ? ['h2'] : []), 'http/1.1', 'http/1.0']))
  }

  protected accept(tcp: Socket): void {
    const endpoint = this.#tls?.endpoint
    if (!endpoint) {
      this.#transport.attach(tcp)
      return
    }
    endpoint.secure(tcp, {
      secured: (socket) => this.#transport.attach(tcp, socket),
      failed: (problem) => this.#recorder.noteProblem(problem),
    })
  }

  protected drain(): Promise<void> {
    return this.#transport.drain()
  }

  #serve(exchange: Exchange): void {
    try {
      const answer = this.choose(exchange)
      const sending =
        this.#latency > 0
          ? exchange.pause(this.#latency).then((open) => (open ? answer(exchange) : undefined))
          : answer(exchange)
      sending?.catch((error: unknown) => this.#caught(exchange, error))
    } catch (error) {
      this.#caught(exchange, error)
    }
  }

  #caught(exchange: Exchange, error: unknown): void {
    // An error still counts after the client has left, unless it only echoes that, or the test has moved on.
    const isEcho = exchange.over && (error as Error | null | undefined)?.name === 'AbortError'
    const isStale = exchange.ending === 'abandoned' || (exchange.over && this.journal.wasCleared(exchange.request))
    if (!isEcho && !isStale) this.fail(exchange, error)
  }
}
