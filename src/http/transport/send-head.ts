/** Gets a head past the checks and quirks of Node's two kinds of response. */
import { type ServerResponse, STATUS_CODES, validateHeaderName, validateHeaderValue } from 'node:http'
import { listIn } from '../../core/values.js'
import { findHeader, type HeaderList, headerPairs } from '../header-list.js'

type WriteHead = ServerResponse['writeHead']

export const BEYOND_ASCII = /[\x80-\xff]/

/** HTTP/2 forbids the headers that describe a connection (RFC 9113, section 8.2.2). */
export const HTTP1_ONLY = /^(?:connection|http2-settings|keep-alive|proxy-connection|te|transfer-encoding|upgrade)$/i

/** Node's HTTP/2 refuses to send these twice. */
const SENT_ONCE = new Set(
  `access-control-allow-credentials access-control-max-age access-control-request-method age authorization
  content-encoding content-language content-length content-location content-md5 content-range content-type date dnt etag
  expires from host if-match if-modified-since if-none-match if-range if-unmodified-since last-modified location
  max-forwards proxy-authorization range referer retry-after tk upgrade-insecure-requests user-agent
  x-content-type-options`.split(/\s+/),
)

export function sendHttp1Head(
  res: ServerResponse,
  writeHead: WriteHead,
  status: number,
  headers: HeaderList,
  reason: string | undefined,
): void {
  const list = withDispositionAsBytes(headers)
  // Once `setHeader` has been used, Node drops the repeats in a list. So the list then replaces what was set.
  const wasSet = removeHeaders(res)
  if (wasSet) for (const [name, value] of headerPairs(list)) res.appendHeader(name, value)
  try {
    Reflect.apply(writeHead, res, [status, reason ?? STATUS_CODES[status], wasSet ? undefined : list])
  } catch (error) {
    // Node has half taken the head that it refused, which would spoil the next one.
    const fresh = { statusMessage: undefined, chunkedEncoding: false, _hasBody: res.req.method !== 'HEAD' }
    if (!res.headersSent) Object.assign(res, fresh)
    throw error
  }
}

/** `headers` come from `forHttp2`. */
export function sendHttp2Head(res: ServerResponse, writeHead: WriteHead, status: number, headers: HeaderList): void {
  removeHeaders(res)
  for (const [name, values] of byName(headers)) res.setHeader(name, values.length > 1 ? values : (values[0] as string))
  Reflect.apply(writeHead, res, [status])
}

/** The headers as HTTP/2 can carry them. Throws for those that HTTP/1.1 refuses too, where HTTP/2 would garble them. */
export function forHttp2(headers: HeaderList, status?: number): HeaderList {
  return [...byName(headers)].flatMap(([name, given]) => {
    validateHeaderName(name)
    for (const value of given) validateHeaderValue(name, value)
    // Node ends these two replies with their head, and a client resets a stream that misses its length.
    if (HTTP1_ONLY.test(name) || (name === 'content-length' && (status === 204 || status === 205))) return []
    // Blanks around a value mean nothing in HTTP/1.1, and make it invalid in HTTP/2.
    const values = given.map((value) => value.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, ''))
    if (!SENT_ONCE.has(name)) return values.flatMap((value) => [name, value])
    return [name, (name === 'content-length' ? [...new Set(values)] : values).join(', ')]
  })
}

/**
 * When Node knows the body's length, it turns a Content-Disposition into bytes and reads those as UTF-8.
 * A value that is UTF-8 bytes already comes out of that unchanged.
 */
function withDispositionAsBytes(headers: HeaderList): HeaderList {
  if (findHeader(headers, 'content-disposition') === undefined) return headers
  return headerPairs(headers).flatMap(([name, value]) => {
    const isAtRisk = name.toLowerCase() === 'content-disposition' && BEYOND_ASCII.test(value)
    return [name, isAtRisk ? (Buffer.from(value) as unknown as string) : value]
  })
}

/** Returns whether there were any. */
function removeHeaders(res: ServerResponse): boolean {
  const names = res.getHeaderNames()
  for (const name of names) res.removeHeader(name)
  return names.length > 0
}

function byName(headers: HeaderList): Map<string, string[]> {
  const groups = new Map<string, string[]>()
  for (const [name, value] of headerPairs(headers)) listIn(groups, name.toLowerCase()).push(value)
  return groups
}
