import { formatAddress } from '../../core/listener.js'
import { nodeGlobal } from '../../core/web-globals.js'
import type { Exchange } from '../transport/exchange.js'
import { splitTarget } from '../url.js'

/**
 * A real Request for any exchange. The one that @hono/node-server makes is a light stand-in, on which
 * `new Request(request)` throws, and it makes none for a target such as `*` or for an odd Host.
 */
export function toFetchRequest(exchange: Exchange): Request {
  const { req, request, connection, signal } = exchange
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
  // A Request's signal follows ours only while the Request lives, and a handler may hold the signal alone.
  exchange.onEnd(() => made)
  return isForbidden ? Object.defineProperty(made, 'method', { value: method }) : made
}
