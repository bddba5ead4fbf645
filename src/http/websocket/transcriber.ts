import { currentDate } from '../../core/clock.js'
import { formatBytes, truncate } from '../../core/text.js'
import { type RecordedRequest, requestLine } from '../request.js'
import type { RouteHost } from '../routes/host.js'
import type { WebSocketClose } from './connection.js'
import type { Payload } from './message.js'

export type Side = 'client' | 'server'

/** The latest messages of one connection, in both directions. */
export interface Transcript {
  readonly lines: { from: Side; at: number; binary: boolean; start: Buffer; size: number }[]
  /** How many messages there have been. */
  count: number
  /** The memory that `lines` holds. */
  bytes: number
  end?: WebSocketClose & { from: Side }
}

const KEPT_LINES = 200
const KEPT_BYTES = 4096
const LINE_COST = 300

/** Tells the inspector, the log and any wait that fails later. */
export function reportProblem(request: RecordedRequest, host: RouteHost, problem: string): void {
  request.details.failure = problem
  host.server.log.warn(problem)
  host.requests.note(problem)
}

/** Tells the log and the inspector what happens on one connection. */
export class Transcriber {
  readonly #request: RecordedRequest
  readonly #host: RouteHost

  constructor(request: RecordedRequest, host: RouteHost) {
    this.#request = request
    this.#host = host
    host.server.log.info(`#${request.id} ${requestLine(request)} is now a WebSocket`)
    // A server keeps the replies to its requests only while an inspector shows it.
    if (request.details.reply) request.details.transcript = { lines: [], count: 0, bytes: 0 }
  }

  add(from: Side, payload: Payload, binary: boolean): void {
    const { log } = this.#host.server
    const { id, details } = this.#request
    const { transcript } = details
    if (!transcript && !log.enabled('debug')) return
    const bytes = typeof payload === 'string' ? Buffer.from(payload) : payload
    // A slice would keep the whole message alive, and a plain copy Node's pool.
    const start = Buffer.allocUnsafeSlow(Math.min(bytes.length, KEPT_BYTES))
    bytes.copy(start)
    const shown = binary ? `(${formatBytes(bytes.length)} of binary data)` : truncate(start.toString(), 2000)
    log.debug(`#${id} ${from === 'client' ? '>' : '<'} ${shown}`)
    if (!transcript) return
    transcript.lines.push({ from, at: currentDate().getTime(), binary, start, size: bytes.length })
    transcript.bytes += LINE_COST + start.length
    if (++transcript.count > KEPT_LINES) transcript.bytes -= LINE_COST + (transcript.lines.shift()?.start.length ?? 0)
    this.#changed()
  }

  /** `what` completes "The WebSocket …". */
  problem(what: string): void {
    const request = this.#request
    reportProblem(request, this.#host, `The WebSocket of ${requestLine(request)} (#${request.id}) ${what}.`)
  }

  end(from: Side, close: WebSocketClose): void {
    const { transcript } = this.#request.details
    if (transcript) transcript.end = { from, ...close }
    this.#changed()
  }

  #changed(): void {
    this.#host.requests.reweigh(this.#request)
    this.#host.requests.touch(this.#request)
  }
}
