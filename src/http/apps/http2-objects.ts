import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import type { ServerHttp2Stream } from 'node:http2'
import { Readable, Stream } from 'node:stream'
import { headerPairs } from '../header-list.js'
import type { Exchange } from '../transport/exchange.js'
import { addValue } from '../url.js'

/** Makes the request and response of HTTP/2 fit an app that was written for HTTP/1.1. */
export function fitHttp2ToApp({ req, res, request }: Exchange, stream: ServerHttp2Stream): void {
  for (const object of [req, res]) pinMembers(object)
  Object.assign(req, { _destroy: req._destroy })
  const headers = withHiddenPseudoHeaders(req.headers)
  Object.defineProperty(req, 'headers', { value: headers, writable: true })
  if (request.headers.host !== undefined) headers.host ??= request.headers.host
  // HTTP/2 needs no length, but Express takes a request without one to have no body.
  if (request.body.length > 0) headers['content-length'] ??= `${request.body.length}`
  Object.defineProperty(req, 'headersDistinct', { get: () => distinctHeaders(req), configurable: true })

  if (request.method === 'HEAD') keepSocketWritable([req, res], () => !res.writableEnded && !stream.destroyed)

  // Without an error the stream would be reset with NO_ERROR, and the client would take half a reply for all of it.
  const { destroy } = stream
  stream.destroy = (error) =>
    destroy.call(stream, error ?? (stream.closed || res.writableEnded ? undefined : new Error('destroyed by the app')))
}

/** Node ends the writing side of a HEAD stream at once. Middleware would take that for a client that has left. */
function keepSocketWritable(holders: readonly { socket: object | null }[], isWritable: () => boolean): void {
  const socket = new Proxy(holders[0]?.socket as object, {
    get: (target, key) => (key === 'writable' ? isWritable() : Reflect.get(target, key)),
  })
  for (const holder of holders) Object.defineProperty(holder, 'socket', { value: socket, configurable: true })
}

/** Express swaps in the prototypes of HTTP/1, whose methods would crash the process on an HTTP/2 object. */
function pinMembers(object: object): void {
  const isShared = (prototype: object): boolean => prototype === Stream.prototype || prototype === Readable.prototype
  for (let from = Object.getPrototypeOf(object); !isShared(from); from = Object.getPrototypeOf(from)) {
    for (const key of Reflect.ownKeys(from)) {
      if (key === 'constructor' || Object.hasOwn(object, key)) continue
      const descriptor = Object.getOwnPropertyDescriptor(from, key) as PropertyDescriptor
      Object.defineProperty(object, key, { ...descriptor, configurable: true })
    }
  }
}

/** An app can still read `headers[':path']`, but does not meet it when it copies the headers or passes them on. */
function withHiddenPseudoHeaders(all: IncomingHttpHeaders): IncomingHttpHeaders {
  const hidden: object = Object.create(null)
  const headers: IncomingHttpHeaders = Object.create(hidden)
  for (const [name, value] of Object.entries(all)) {
    if (name.startsWith(':')) Object.defineProperty(hidden, name, { value, writable: true })
    else headers[name] = value
  }
  return headers
}

function distinctHeaders({ headers, rawHeaders }: IncomingMessage): Record<string, string[]> {
  const distinct: Record<string, string[]> = {}
  for (const [name, value] of headerPairs(rawHeaders)) if (!name.startsWith(':')) addValue(distinct, name, value)
  if (headers.host !== undefined) distinct.host ??= [headers.host]
  return distinct
}
