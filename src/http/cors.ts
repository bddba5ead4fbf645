import { findHeader, type HeaderList, headerPairs } from './header-list.js'
import type { RecordedRequest } from './request.js'
import type { Exchange } from './transport/exchange.js'

export function isPreflight({ method, headers }: RecordedRequest): boolean {
  return method === 'OPTIONS' && headers.origin !== undefined && headers['access-control-request-method'] !== undefined
}

/** Lets the page that sent the request read the reply with all its headers, unless the reply has a policy of its own. */
export function allowOrigin(exchange: Exchange): void {
  const { origin } = exchange.request.headers
  if (origin === undefined) return
  exchange.decorate = (headers): HeaderList => {
    if (findHeader(headers, 'access-control-allow-origin') !== undefined) return headers
    const names = [...new Set(headerPairs(headers).map(([name]) => name))].join(', ')
    const exposed = names && !isPreflight(exchange.request) ? ['Access-Control-Expose-Headers', names] : []
    const allowed = ['Access-Control-Allow-Origin', origin, 'Access-Control-Allow-Credentials', 'true']
    return [...headers, ...allowed, ...exposed, 'Vary', 'Origin']
  }
}

/** Allows whatever a preflight asks for. `allowOrigin` adds the rest. */
export function answerPreflight(exchange: Exchange): void {
  const { 'access-control-request-method': method = '', 'access-control-request-headers': names } =
    exchange.request.headers
  const headers = ['Access-Control-Allow-Methods', method, ...(names ? ['Access-Control-Allow-Headers', names] : [])]
  // A cached preflight would make what is recorded depend on earlier tests.
  exchange.writeHead(204, [...headers, 'Access-Control-Max-Age', '0'])
  exchange.res.end()
}
