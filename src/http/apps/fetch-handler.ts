/** Serves a fetch handler through @hono/node-server, and keeps its failures for `verify()` and out of the console. */
import { ServerResponse } from 'node:http'
import { ReadableStream } from 'node:stream/web'
import { getRequestListener } from '@hono/node-server'
import { show } from '../../core/text.js'
import { nodeGlobal } from '../../core/web-globals.js'
import { findHeader, type HeaderList, headerPairs } from '../header-list.js'
import { EMPTY_BODY } from '../reply/content.js'
import { allowsBody, closeIfLengthMissed } from '../reply/head.js'
import { type OpenBody, openBody } from '../reply/source.js'
import { discardResponse, fromResponse, isResponse } from '../reply/web-response.js'
import type { Exchange } from '../transport/exchange.js'
import { forHttp2, sendHttp1Head } from '../transport/send-head.js'
import { toFetchRequest } from './fetch-request.js'
import { handOver } from './hand-over.js'

/** The second argument is what Hono's Node helpers expect in `c.env`. */
type Handler = (request: Request, env: object) => unknown

export async function runFetchHandler(exchange: Exchange, handler: Handler): Promise<void> {
  const { req, res } = exchange
  let reason: string | undefined
  handOver(exchange, () => reason)
  const response = await handler(toFetchRequest(exchange), { incoming: req, outgoing: res })
  if (exchange.over || res.headersSent) return discardResponse(response)
  if (!isResponse(response)) {
    const advice = 'A fetch handler returns a Response, and a Node listener takes (req, res)'
    throw new TypeError(`the app returned ${show(response)}. ${advice}`)
  }
  reason = response.statusText || undefined
  await send(exchange, response)
}

async function send(exchange: Exchange, response: Response): Promise<void> {
  const { req, res, request } = exchange
  const { status, headers: given, body } = fromResponse(response, request.method)
  const source = await openBody(exchange, body)
  if (exchange.over) return
  const headers = allowsBody(status) ? withTypeAndLength(given, source) : given
  // Node refuses some heads. A trial finds that out here, where the adapter would print the error.
  if (exchange.http2) forHttp2(headers)
  else sendHttp1Head(new ServerResponse(req), ServerResponse.prototype.writeHead, status, headers, undefined)
  // Unlike Node's own, this sends a Latin-1 header as the bytes that it stands for.
  res.flushHeaders = () => void res.write(Buffer.alloc(0))

  return new Promise((resolve, reject) => {
    const isEmpty = body === EMPTY_BODY || request.method === 'HEAD'
    const stream = isEmpty ? null : streamOf(exchange, source, reject)
    const sendable = new (nodeGlobal('Response'))(stream, { status, headers: headerPairs(headers) })
    // The adapter calls `errorHandler` for a target that it makes no URL of. The app has answered that one too.
    const options = { errorHandler: () => sendable, overrideGlobalObjects: false, autoCleanupIncoming: false }
    getRequestListener(() => sendable, options)(req, res).then(resolve, reject)
  })
}

function withTypeAndLength(headers: HeaderList, { type, length }: OpenBody): HeaderList {
  const lacks = (name: string): boolean => findHeader(headers, name) === undefined
  const isUnframed = lacks('content-length') && lacks('transfer-encoding')
  return [
    ...headers,
    ...(type !== undefined && lacks('content-type') ? ['content-type', type] : []),
    ...(length !== undefined && isUnframed ? ['content-length', `${length}`] : []),
  ]
}

/** The stream never fails, since the adapter would print that. `fail` is told, and its caller breaks the reply off. */
function streamOf(exchange: Exchange, { items }: OpenBody, fail: (error: unknown) => void): ReadableStream<Buffer> {
  const iterator = items[Symbol.asyncIterator]()
  let sent = 0
  return new ReadableStream<Buffer>(
    {
      async pull(controller) {
        try {
          const { done, value } = await iterator.next()
          if (exchange.over) return
          sent += value?.length ?? 0
          if (done) closeIfLengthMissed(exchange, sent)
          if (done) controller.close()
          else controller.enqueue(value)
        } catch (error) {
          if (!exchange.over) fail(error)
        }
      },
    },
    { highWaterMark: 0 },
  )
}
