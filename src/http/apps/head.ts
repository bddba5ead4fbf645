import type { ClientRequest, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { type HeaderList, mergeHeaders } from '../header-list.js'
import type { Exchange } from '../transport/exchange.js'

/**
 * Sends an app's head the way a route's goes, so that it is recorded, gets its CORS headers and suits HTTP/2.
 * Every way in which an app can send a head goes through `res.writeHead`. `reason` gives a phrase where the app's
 * call has none.
 */
export function takeOverHead(exchange: Exchange, reason?: () => string | undefined): void {
  const { res } = exchange
  const writeHead = (status: number, ...rest: unknown[]): ServerResponse => {
    const given = toList(rest.find((argument) => typeof argument === 'object' && argument !== null) ?? {})
    const headers = mergeHeaders(headersSetOn(exchange), given)
    exchange.writeHead(status, headers, typeof rest[0] === 'string' ? rest[0] : reason?.())
    return res
  }
  Object.assign(res, { writeHead })
}

/** The headers that `setHeader` has gathered, in their own spelling where Node keeps it. */
function headersSetOn({ res, http2 }: Exchange): HeaderList {
  const names = http2 ? res.getHeaderNames() : (res as unknown as ClientRequest).getRawHeaderNames()
  return toList(names.map((name) => [name, res.getHeader(name)]))
}

function toList(headers: object): HeaderList {
  if (Array.isArray(headers) && !Array.isArray(headers[0])) return headers.map(String)
  const entries = Array.isArray(headers)
    ? (headers as [string, string][])
    : Object.entries(headers as OutgoingHttpHeaders)
  return entries.flatMap(([name, values]) => [values ?? []].flat().flatMap((value) => [name, `${value}`]))
}
