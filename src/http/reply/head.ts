import { findHeader, type HeaderList, headerObject } from '../header-list.js'
import type { RecordedResponse } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import { Chunked } from './content.js'
import type { ReplySpec } from './reply.js'

/** What is known of a body before it is sent. */
export interface BodyFacts {
  type: string | undefined
  length: number | undefined
  encoding: string | undefined
  /** The body came from `chunks()`. */
  prefersChunks: boolean
}

export interface Head {
  status: number
  reason: string | undefined
  headers: HeaderList
  summary: RecordedResponse
  chunked: boolean
  /** The headers do not say truly where the body ends, so only closing the connection can. */
  closes: boolean
}

export function allowsBody(status: number): boolean {
  return status !== 204 && status !== 304
}

/** The given headers as written, then the ones that they leave out. `canChunk` is true for HTTP/1.1 alone. */
export function planHead(spec: ReplySpec, body: BodyFacts, canChunk: boolean): Head {
  const { status, reason, chunked: mode } = spec
  const headers = [...spec.headers]
  const supply = (name: string, value: string | undefined): void => {
    if (value !== undefined && findHeader(spec.headers, name.toLowerCase()) === undefined) headers.push(name, value)
  }
  const givenLength = findHeader(headers, 'content-length')
  const givenEncoding = findHeader(headers, 'transfer-encoding')
  const saysChunked = /\bchunked\b/i.test(givenEncoding ?? '')
  let chunked = false
  let closes = false
  if (allowsBody(status)) {
    const unframed = givenLength === undefined && givenEncoding === undefined
    const natural = saysChunked || (unframed && (body.prefersChunks || body.length === undefined))
    chunked = canChunk && (mode === Chunked.YES || (mode === Chunked.AUTO && natural))
    supply('Content-Type', body.type)
    supply('Content-Encoding', body.encoding)
    if (chunked && !saysChunked) headers.push('Transfer-Encoding', 'chunked')
    if (!chunked && unframed) supply('Content-Length', body.length?.toString())
    const length = findHeader(headers, 'content-length')
    const isTrue = length !== undefined && (body.length === undefined || length === `${body.length}`)
    closes = !chunked && (givenEncoding !== undefined || !isTrue)
  }
  if (spec.compress === true && !/accept-encoding|\*/i.test(findHeader(headers, 'vary') ?? '')) {
    headers.push('Vary', 'Accept-Encoding')
  }
  const summary = Object.freeze({ status, headers: Object.freeze(headerObject(headers)) })
  return { status, reason, headers, summary, chunked, closes }
}

export function sendHead(exchange: Exchange, head: Head): void {
  const { res, http2 } = exchange
  const closes = head.closes && !http2 && exchange.request.method !== 'HEAD'
  if (closes) {
    res.shouldKeepAlive = false
    res.useChunkedEncodingByDefault = false
  }
  exchange.writeHead(head.status, head.headers, head.reason, head.summary)
  if (closes) {
    // Node starts to chunk when it sees the header, and keeps the connection if a given Connection header says so.
    res.chunkedEncoding = false
    res.once('finish', () => exchange.connection.socket.destroySoon())
  }
}

/** A stream that misses the length in its head would leave the client waiting, or spoil the next reply. */
export function closeIfLengthMissed({ request, res, http2, connection }: Exchange, sent: number): void {
  const { 'content-length': promised = `${sent}`, 'transfer-encoding': encoding } = request.response?.headers ?? {}
  if (promised !== `${sent}` && encoding === undefined && !http2)
    res.once('finish', () => connection.socket.destroySoon())
}
