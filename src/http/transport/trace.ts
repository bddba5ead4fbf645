/** Watches exchanges for the log, the inspector and the check of a reply. None of this runs while those are off. */
import { isUtf8 } from 'node:buffer'
import { monotonic } from '../../core/clock.js'
import type { Journal } from '../../core/journal.js'
import type { Log } from '../../core/log.js'
import { formatBytes } from '../../core/text.js'
import { isBytes, toBuffer } from '../../core/values.js'
import { type HeaderList, headerPairs } from '../header-list.js'
import type { RecordedRequest } from '../request.js'
import { requestKind } from '../request-kind.js'
import { NO_BODY } from './collect-body.js'
import type { Exchange } from './exchange.js'

const TRACED_BYTES = 2048
const KEPT_REPLY_BYTES = 16 * 1024
const KEPT_REPLIES = 4000

export function logExchange(log: Log, exchange: Exchange): void {
  const { request } = exchange
  const start = monotonic()
  if (log.enabled('debug')) {
    const prefix = `#${request.id} >`
    log.debug(`${prefix} ${request.method} ${request.url} HTTP/${request.httpVersion}`)
    traceHeaders(log, prefix, request.rawHeaders)
    traceBody(log, prefix, request.body)
    tapReply(exchange, (bytes) => traceBody(log, `#${request.id} <`, bytes))
  }
  exchange.onEnd(() => {
    const unanswered = request.response || request.aborted ? '' : ` (${request.details.fault ?? 'no reply'})`
    log.info(`#${request.id} ${requestKind.summarise(request)}${unanswered} in ${Math.round(monotonic() - start)} ms`)
  })
}

export function traceReplyHead(log: Log, { request }: Exchange, headers: HeaderList): void {
  log.debug(`#${request.id} < ${request.response?.status}`)
  traceHeaders(log, `#${request.id} <`, headers)
}

/** Keeps the start of each reply's body for the latest requests, which bounds the memory that they take. */
export class ReplyKeeper {
  readonly #journal: Journal<RecordedRequest>
  /** The requests up to this id have given their replies up. */
  #expired = 0

  constructor(journal: Journal<RecordedRequest>) {
    this.#journal = journal
  }

  keep(exchange: Exchange): void {
    const { id, details } = exchange.request
    this.#expire(id - KEPT_REPLIES)
    const reply = { start: NO_BODY, size: 0 }
    details.reply = reply
    tapReply(exchange, (bytes) => {
      const room = id > this.#expired ? KEPT_REPLY_BYTES - reply.start.length : 0
      reply.size += bytes.length
      if (room === 0 || bytes.length === 0) return
      // A slice of Node's pool would keep the whole pool alive.
      const start = Buffer.allocUnsafeSlow(reply.start.length + Math.min(room, bytes.length))
      bytes.copy(start, reply.start.copy(start))
      reply.start = start
    })
  }

  #expire(id: number): void {
    this.#expired = id
    const request = this.#journal.withId(id)
    if (!request?.details.reply) return
    request.details.reply.start = NO_BODY
    this.#journal.reweigh(request)
  }
}

function traceHeaders(log: Log, prefix: string, headers: HeaderList): void {
  for (const [name, value] of headerPairs(headers)) {
    const shown = /^(proxy-)?authorization$/i.test(name) ? value.replace(/^(\w+ )?.*/s, '$1(hidden)') : value
    log.debug(`${prefix} ${name}: ${shown}`)
  }
}

function traceBody(log: Log, prefix: string, bytes: Buffer): void {
  if (bytes.length === 0) return
  const start = bytes.subarray(0, TRACED_BYTES)
  const rest = bytes.length > start.length ? `… (${formatBytes(bytes.length)})` : ''
  log.debug(`${prefix} ${isUtf8(bytes) ? start.toString() + rest : `(${formatBytes(bytes.length)} of binary data)`}`)
}

/** Shows `see` each piece of a reply's body, and calls `seenAll` before the last leaves. */
export function tapReply({ req, res }: Exchange, see: (bytes: Buffer) => void, seenAll?: () => void): void {
  if (req.method === 'HEAD') return
  // HTTP/2's `end` calls `write`, which must not count the same bytes again.
  let inside = false
  for (const method of ['write', 'end'] as const) {
    const original = res[method]
    const tapped = (...args: unknown[]): unknown => {
      if (inside) return Reflect.apply(original, res, args)
      const [data, encoding] = args
      if (isBytes(data)) see(toBuffer(data))
      else if (typeof data === 'string')
        see(Buffer.from(data, Buffer.isEncoding(`${encoding}`) ? (encoding as 'utf8') : 'utf8'))
      if (method === 'end') seenAll?.()
      inside = true
      try {
        return Reflect.apply(original, res, args)
      } finally {
        inside = false
      }
    }
    Object.assign(res, { [method]: tapped })
  }
}
