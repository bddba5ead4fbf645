import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Journal } from '../../core/journal.js'
import type { Log } from '../../core/log.js'
import type { CorsPolicy } from '../cors.js'
import { type HeaderList, headerObject } from '../header-list.js'
import { RecordedRequest, requestLine } from '../request.js'
import { tooLarge } from '../request-body.js'
import { type BodyOutcome, collectBody, NO_BODY } from './collect-body.js'
import { Exchange, type ExchangeObserver } from './exchange.js'
import { type HttpRefusal, refuseBody } from './refusals.js'
import { logExchange, ReplyKeeper, traceReplyHead } from './trace.js'
import type { Arrival, TransportUser } from './transport.js'

export interface ReceiverSettings {
  journal: Journal<RecordedRequest>
  log: Log
  maxBodySize: number
  problem(text: string): void
  refusedMethod?(method: string, reason: string): void
  isResetting?(): boolean
  /** The policy for every reply, refusals included. */
  cors?: CorsPolicy | undefined
  /** Called with an error that an answer raised outside its own call. */
  fail(exchange: Exchange, error: unknown): void
  /** Called with each whole request, once it is in the journal. */
  serve(exchange: Exchange): void
}

/** Turns Node's requests into records, and keeps each record current until its exchange ends. */
export class RequestReceiver implements TransportUser, ExchangeObserver {
  readonly problem: (text: string) => void
  keepReplies = false
  readonly #settings: ReceiverSettings
  readonly #replies: ReplyKeeper
  #lastRaw: string[] = []
  #lastHeaders: Record<string, string> = {}

  constructor(settings: ReceiverSettings) {
    this.#settings = settings
    this.problem = settings.problem
    this.#replies = new ReplyKeeper(settings.journal)
  }

  take(req: IncomingMessage, res: ServerResponse, { connection, expectsContinue, upgrades }: Arrival): void {
    const exchange = new Exchange(req, res, connection, this)
    if (upgrades) exchange.upgrades = true
    if (this.#settings.isResetting?.()) {
      exchange.track()
      connection.abandon()
      return
    }
    const { 'content-length': length = '0', 'transfer-encoding': encoding } = req.headers
    const isBodiless = exchange.http2 ? exchange.http2.endAfterHeaders : length === '0' && encoding === undefined
    if (isBodiless || upgrades) {
      if (!exchange.http2) connection.consumed = connection.socket.bytesRead
      this.#arrived(exchange, NO_BODY, 'whole')
      return
    }
    exchange.track()
    collectBody(exchange, this.#settings.maxBodySize, (body, outcome) => this.#arrived(exchange, body, outcome))
    if (expectsContinue && !res.headersSent) res.writeContinue()
  }

  refused({ method, reason }: HttpRefusal): void {
    this.problem(reason)
    if (method) this.#settings.refusedMethod?.(method, reason)
  }

  responded(exchange: Exchange, headers: HeaderList): void {
    const { log, journal } = this.#settings
    if (log.enabled('debug')) traceReplyHead(log, exchange, headers)
    journal.touch(exchange.request)
  }

  ended(exchange: Exchange): void {
    if (exchange.ending === 'abandoned' || !exchange.request) return
    this.#settings.journal.reweigh(exchange.request)
    this.#settings.journal.touch(exchange.request)
  }

  failed(exchange: Exchange, error: unknown): void {
    this.#settings.fail(exchange, error)
  }

  #arrived(exchange: Exchange, body: Buffer, outcome: BodyOutcome): void {
    if (exchange.ending === 'abandoned') return
    const { journal, log, maxBodySize, cors, serve } = this.#settings
    const request = this.#record(exchange, body)
    exchange.request = request
    exchange.cors = cors
    request.aborted = outcome === 'partial'
    if (outcome === 'too-large') request.details.refused = true
    if (log.enabled('info')) logExchange(log, exchange)
    if (this.keepReplies) this.#replies.keep(exchange)
    journal.add(request)
    if (outcome === 'whole') serve(exchange)
    if (outcome === 'too-large') {
      const { message } = tooLarge(requestLine(request), maxBodySize)
      this.problem(message)
      refuseBody(exchange, message)
    }
    exchange.track()
    if (!exchange.over && !exchange.http2) void exchange.connection.noteRequest()
  }

  #record({ req, connection }: Exchange, body: Buffer): RecordedRequest {
    const { journal, maxBodySize } = this.#settings
    // A client repeats most of its headers. Keeping one copy of each string saves half the memory of a record.
    const rawHeaders = req.rawHeaders.slice()
    const last = this.#lastRaw
    let same = rawHeaders.length === last.length
    for (let index = 0; index < rawHeaders.length; index++) {
      if (rawHeaders[index] === last[index]) rawHeaders[index] = last[index] as string
      else same = false
    }
    if (!same) {
      this.#lastRaw = rawHeaders.slice()
      this.#lastHeaders = headerObject(rawHeaders)
    }
    const { method = 'GET', url = '', httpVersion } = req
    const head = { method, url, headers: { ...this.#lastHeaders }, rawHeaders, httpVersion, tls: connection.tls }
    return new RecordedRequest(journal.nextId(), head, body, maxBodySize)
  }
}
