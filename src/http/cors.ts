import type { Rule } from '../core/options.js'
import * as is from '../core/rules.js'
import { show } from '../core/text.js'
import { findHeader, type HeaderList, headerPairs } from './header-list.js'
import { hostNameIn, isLoopback } from './hosts.js'
import { type RecordedRequest, requestLine } from './request.js'
import type { Exchange } from './transport/exchange.js'

/** `true` for pages of any origin, or the origins whose pages may read the replies, such as `https://app.test`. */
export type CorsOption = boolean | readonly string[]

/** A scheme and a host with any port. Apps have schemes of their own, and a sandboxed page has the origin `null`. */
const ORIGIN = /^(?:[a-zA-Z][\w+.-]*:\/\/[^\s/?#@*]+\/?|null)$/

const originRule: Rule = is.rule(
  'an origin such as "https://app.test:8443", with no path or wildcard',
  (value) => typeof value === 'string' && ORIGIN.test(value) && (value === 'null' || URL.canParse(value)),
  { type: 'string', pattern: ORIGIN.source },
)

export const corsRule: Rule = is.either(is.boolean, is.arrayOf(originRule, 'a list of origins'))

export function isPreflight({ method, headers }: RecordedRequest): boolean {
  return method === 'OPTIONS' && headers.origin !== undefined && headers['access-control-request-method'] !== undefined
}

/** Which pages may read a server's replies. */
export class CorsPolicy {
  /** Undefined stands for any origin. */
  readonly #origins: readonly string[] | undefined
  readonly #report: (problem: string) => void

  /** `report` is told of each request whose page will not be allowed to read the reply. */
  constructor(option: true | readonly string[], report: (problem: string) => void) {
    this.#origins = option === true ? undefined : option.map(asBrowsersSpell)
    this.#report = report
  }

  /** Lets an allowed page read the reply with all its headers, unless the reply has a policy of its own. */
  addHeaders({ request, needsLogin }: Exchange, headers: HeaderList): HeaderList {
    if (findHeader(headers, 'access-control-allow-origin') !== undefined) return headers
    // A cache must not give a reply without these headers to a page that needs them, so every reply varies.
    const varies = /(?:^|,)\s*(?:origin|\*)\s*(?:,|$)/i.test(findHeader(headers, 'vary') ?? '')
    const vary = varies ? [] : ['Vary', 'Origin']
    const { origin, host } = request.headers
    if (origin === undefined) return [...headers, ...vary]
    if (!this.#allows(origin)) {
      if (!origin.endsWith(`://${host}`)) this.#report(this.#explain(request))
      return [...headers, ...vary]
    }
    // With credentials, any page on the web could use the login that the browser has saved.
    const isTrusted = !needsLogin || this.#origins || isLoopback(hostNameIn(origin.split('://')[1]) ?? '')
    const credentials = isTrusted ? ['Access-Control-Allow-Credentials', 'true'] : []
    const names = [...new Set(headerPairs(headers).map(([name]) => name))].join(', ')
    const exposed = names && !isPreflight(request) ? ['Access-Control-Expose-Headers', names] : []
    return [...headers, 'Access-Control-Allow-Origin', origin, ...credentials, ...exposed, ...vary]
  }

  /** Allows whatever the preflight of an allowed page asks for. `addHeaders` adds the rest. */
  readonly answerPreflight = (exchange: Exchange): void => {
    const { request } = exchange
    const { origin = '', 'access-control-request-method': method = '' } = request.headers
    if (!this.#allows(origin)) {
      request.details.miss = this.#explain(request)
      exchange.sendText(403, request.details.miss)
      return
    }
    const names = request.headers['access-control-request-headers']
    const headers = ['Access-Control-Allow-Methods', method, ...(names ? ['Access-Control-Allow-Headers', names] : [])]
    // A cached preflight would make what is recorded depend on earlier tests.
    exchange.writeHead(204, [...headers, 'Access-Control-Max-Age', '0'])
    exchange.res.end()
  }

  #allows(origin: string): boolean {
    return this.#origins?.includes(origin) ?? true
  }

  #explain(request: RecordedRequest): string {
    const listed = this.#origins?.join(', ') || 'none'
    return `A page of the origin ${show(request.headers.origin)} may not read ${requestLine(request)}. The option cors lists ${listed}.`
  }
}

/** In lower case and Punycode, with no default port or final slash. */
function asBrowsersSpell(origin: string): string {
  if (origin === 'null') return origin
  const { protocol, host } = new URL(origin)
  return `${protocol}//${host}`
}
