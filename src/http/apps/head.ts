import { type ClientRequest, ServerResponse } from 'node:http'
import { mergeHeaders, toFlatList } from '../header-list.js'
import type { Exchange } from '../transport/exchange.js'
import { BEYOND_ASCII } from '../transport/send-head.js'

/**
 * Sends an app's head the way a route's goes, so that it is recorded, gets its CORS headers and suits HTTP/2.
 * Every way in which an app can send a head goes through `res.writeHead`. `reason` gives a phrase where the app's
 * call has none.
 */
export function takeOverHead(exchange: Exchange, reason?: () => string | undefined): void {
  const { res, http2 } = exchange
  const writeHead = (status: number, ...rest: unknown[]): ServerResponse => {
    const given = toFlatList(rest.find((argument) => typeof argument === 'object' && argument !== null) ?? {})
    const names = (res as unknown as ClientRequest).getRawHeaderNames()
    const headers = mergeHeaders(toFlatList(names.map((name) => [name, res.getHeader(name)])), given)
    const phrase = typeof rest[0] === 'string' ? rest[0] : (reason?.() ?? (res.statusMessage || undefined))
    exchange.writeHead(status, headers, phrase)
    // Node would send the head in the encoding of the body's first string. An empty write sends it as Latin-1.
    if (!http2 && headers.some((text) => BEYOND_ASCII.test(text))) {
      Reflect.apply(ServerResponse.prototype.write, res, [Buffer.alloc(0)])
    }
    return res
  }
  Object.assign(res, { writeHead, writeHeader: writeHead })
}
