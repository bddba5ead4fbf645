import type { OutgoingHttpHeaders } from 'node:http'
import { formatAddress } from '../core/listener.js'
import { nodeGlobal } from '../core/realm.js'
import { show } from '../core/text.js'
import { noop } from '../core/values.js'
import type { NodeListener } from './app.js'
import { type HeaderList, headerPairs, mergeHeaders } from './header-list.js'
import { EMPTY_REPLY, Reply } from './reply/reply.js'
import { fromResponse, isResponse } from './reply/web-response.js'
import type { Exchange } from './transport/exchange.js'
import { replayBody } from './transport/receive.js'
import { splitTarget } from './url.js'

/**
 * The reply takes the same path as a route's, so that it keeps its reason phrase, works under fake timers and ends
 * with a reset. The second argument is what Hono's Node helpers expect in `c.env`.
 */
export async function runFetchHandler(
  exchange: Exchange,
  handler: (request: Request, env: object) => unknown,
): Promise<void> {
  const { req, res, request } = exchange
  replayBody(req, request.body)
  const response = await handler(toFetchRequest(exchange), { incoming: req, outgoing: res })
  if (res.headersSent) return
  if (!isResponse(response)) {
    throw new TypeError(
      `the app returned ${show(response)}. A fetch handler returns a Response, and a Node listener takes (req, res)`,
    )
  }
  if (exchange.over) return response.body?.cancel()
  return new Reply({ ...EMPTY_REPLY, ...fromResponse(response, request.method) }).send(exchange)
}

export async function runNodeListener(exchange: Exchange, listener: NodeListener): Promise<void> {
  const { req, res } = exchange
  if (exchange.over) return
  const { body } = exchange.request
  if (exchange.http2) {
    for (const object of [req, res]) pinMethods(object)
    // HTTP/2 needs no length, but Express takes a request without one to have no body.
    if (body.length > 0) req.headers['content-length'] ??= `${body.length}`
  }
  replayBody(req, body)
  res.on('error', noop)
  recordHeadOf(exchange)
  await listener(req, res)
}

function toFetchRequest({ req, request, connection, signal }: Exchange): Request {
  const { method, body, headers } = request
  const { localAddress = '127.0.0.1', localPort = 0 } = connection.tcp
  const scheme = connection.tls ? 'https' : 'http'
  const isHost = /^[\w.:[\]-]+$/.test(headers.host ?? '') && URL.canParse(`${scheme}://${headers.host}`)
  const [path, query] = splitTarget(req.url ?? '/')
  const origin = `${scheme}://${isHost ? headers.host : formatAddress(localAddress, localPort)}`
  const url = `${origin}${path.startsWith('/') ? '' : '/'}${path}${query && `?${query}`}`
  // Fetch forbids TRACE, and a body with GET or HEAD. The record and `c.env.incoming` still have that body.
  const isForbidden = method === 'TRACE'
  const hasBody = body.length > 0 && method !== 'GET' && method !== 'HEAD' && !isForbidden
  const init = {
    method: isForbidden ? 'GET' : method,
    headers: Object.entries(headers),
    body: hasBody ? body : null,
    signal,
  }
  const made = new (nodeGlobal('Request'))(url, init)
  return isForbidden ? Object.defineProperty(made, 'method', { value: method }) : made
}

/** Every way to send a head goes through `writeHead`. */
function recordHeadOf(exchange: Exchange): void {
  const { res } = exchange
  const { writeHead } = res
  const recording = (status: number, ...rest: unknown[]): unknown => {
    const given = toList(rest.find((argument) => typeof argument === 'object' && argument !== null) ?? {})
    const own = mergeHeaders(toList(res.getHeaders()), given)
    const added = exchange.decorate?.(own).slice(own.length) ?? []
    for (const [name, value] of headerPairs(added)) res.appendHeader(name, value)
    const result: unknown = Reflect.apply(writeHead, res, [status, ...rest])
    if (!exchange.over) exchange.recordHead(status, [...own, ...added])
    return result
  }
  Object.assign(res, { writeHead: recording })
}

function toList(headers: object): HeaderList {
  if (Array.isArray(headers) && !Array.isArray(headers[0])) return headers.map(String)
  const entries = Array.isArray(headers)
    ? (headers as [string, string][])
    : Object.entries(headers as OutgoingHttpHeaders)
  return entries.flatMap(([name, values]) => [values ?? []].flat().flatMap((value) => [name, `${value}`]))
}

/** Express swaps in the prototypes of HTTP/1, whose methods would crash the process on an HTTP/2 object. */
function pinMethods(object: object): void {
  const { constructor: _, ...descriptors } = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(object))
  for (const key of Reflect.ownKeys(descriptors)) {
    if (!Object.hasOwn(object, key))
      Object.defineProperty(object, key, descriptors[key as string] as PropertyDescriptor)
  }
  const { _destroy } = object as { _destroy?: unknown }
  if (_destroy) Object.assign(object, { _destroy })
}
