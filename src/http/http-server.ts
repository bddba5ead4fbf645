import { constants } from 'node:buffer'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import { messageOf } from '../core/errors.js'
import { Journal } from '../core/journal.js'
import { checkValue } from '../core/options.js'
import { RecordingServer } from '../core/recording-server.js'
import * as is from '../core/rules.js'
import type { WaitOptions } from '../core/waits.js'
import type { HttpServerOptions } from './options.js'
import { type RecordedRequest, requestKind, requestLine } from './request.js'
import { DEFAULT_MAX_BODY_SIZE } from './request-body.js'
import type { RequestMatch } from './routes/request-match.js'
import { routing } from './routes/routing.js'
import type { Exchange } from './transport/exchange.js'
import { Intake } from './transport/intake.js'
import { Transport } from './transport/transport.js'

/**
 * Sends a reply. What it throws or rejects with becomes a 500.
 * @internal
 */
export type Answer = (exchange: Exchange) => void | Promise<void>

/** What every HTTP server here has: it records requests, enforces the limits, and lets a test wait. */
export abstract class HttpServer extends RecordingServer<RecordedRequest> {
  readonly #intake: Intake
  readonly #transport: Transport
  readonly #latency: number

  /** A subclass checks the options first. */
  constructor(options: HttpServerOptions) {
    const { maxRequests = 100_000, maxRecordedBytes = 512 * 1024 * 1024 } = options
    super(options, new Journal(requestKind, { maxRecords: maxRequests, maxBytes: maxRecordedBytes }))
    this.#latency = options.latency ?? 0
    this.#intake = new Intake({
      journal: this.journal,
      log: this.log,
      maxBodySize: Math.min(options.maxBodySize ?? DEFAULT_MAX_BODY_SIZE, constants.MAX_LENGTH),
      problem: (text) => this.noteProblem(text),
      isResetting: () => this.resetting,
      serve: (exchange) => this.#serve(exchange),
    })
    this.#transport = new Transport(this.#intake, options.maxHeaderSize ?? 64 * 1024)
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
    return this.waitFor('waitForRequest()', () => routing().requestMatcher('waitForRequest()', match), options)
  }

  /**
   * Keeps the start of each reply's body in the request's `details`, for the inspector.
   * @internal
   */
  set keepReplies(keep: boolean) {
    this.#intake.keepReplies = keep
  }

  /**
   * Decides who answers, at the moment a request is whole. The answer runs after `latency`.
   * @internal
   */
  protected abstract choose(exchange: Exchange): Answer

  /**
   * Reports an error in answering, and gives the client a 500, or a broken reply if the head is out.
   * @internal
   */
  protected fail(exchange: Exchange, error: unknown): void {
    const problem = `Answering ${requestLine(exchange.request)} failed: ${messageOf(error)}`
    exchange.request.details.failure = messageOf(error)
    this.log.error(problem)
    this.journal.note(problem)
    if (exchange.over) return
    if (exchange.res.headersSent) {
      exchange.cut()
      return
    }
    for (const name of exchange.res.getHeaderNames()) exchange.res.removeHeader(name)
    exchange.sendText(500, problem)
  }

  protected get scheme(): string {
    return 'http'
  }

  protected accept(tcp: Socket, secure?: TLSSocket): void {
    this.#transport.attach(tcp, secure)
  }

  protected abandon(): void {
    this.#transport.abandon()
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
