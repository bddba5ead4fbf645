import { indexAfter } from '../../core/journal.js'
import type { Answer } from '../http-server.js'
import type { RecordedRequest } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import type { Terms } from './contract.js'
import { explainBreach } from './contract-checks.js'
import { Findings } from './findings.js'
import type { RouteHost } from './host.js'
import type { Miss } from './miss.js'
import type { RequestReader } from './request-reader.js'
import type { RouteState } from './route-state.js'
import type { ReplySources } from './sources.js'

/**
 * Answers a request that missed or that breaks a contract, and tells `verify()`, the log and the next time-out of it.
 * @internal
 */
export class Complaints {
  readonly unmatched: RecordedRequest[] = []
  readonly findings: Findings
  readonly #host: RouteHost

  constructor(host: RouteHost) {
    this.#host = host
    this.findings = new Findings(host.requests)
  }

  /** `miss` is what the routes have to say, and the sources add to it. */
  answerMiss({ request, segments }: RequestReader, miss: Miss, sources: ReplySources): Answer {
    const text = [miss.text, ...sources.explain(request)].join('\n')
    const documented = sources.contracts.flatMap((contract) => contract.methodsOn(segments))
    const allowed = documented.length > 0 && !documented.includes(request.method) ? documented : miss.allowed
    this.#noteMiss(request, text, miss.nearest)
    return (exchange) => exchange.sendText(allowed ? 405 : 404, text, allowed ? ['Allow', allowed.join(', ')] : [])
  }

  /** The params of a route's file name none that may be sent. That is found after the route has taken the request. */
  readonly missFile = (exchange: Exchange, problem: string): void => {
    const { request, answeredBy } = exchange
    if (!this.#host.requests.wasCleared(request)) this.#noteMiss(request, problem, answeredBy as RouteState)
    exchange.sendText(404, problem)
  }

  /** The answer to a request if it breaks its terms. `route` is the one that would have taken it. */
  refusalOf(incoming: RequestReader, terms: Terms, route: RouteState | undefined): Answer | undefined {
    const breach = terms.checkRequest(incoming)
    if (!breach) return undefined
    const text = explainBreach(incoming.request, terms, breach)
    this.noteBreach(incoming.request, text, route)
    return (exchange) => exchange.sendText(breach.status, text, breach.headers)
  }

  noteBreach(request: RecordedRequest, text: string, route: RouteState | undefined): void {
    if (this.#host.requests.wasCleared(request)) return
    const { details } = request
    details.breach = details.breach === undefined ? text : `${details.breach}\n${text}`
    this.#report(text, route)
  }

  #noteMiss(request: RecordedRequest, text: string, nearest: RouteState | undefined): void {
    if (request.method === 'GET' && request.path === '/favicon.ico') return
    request.details.miss = text
    this.unmatched.splice(indexAfter(this.unmatched, request.id), 0, request)
    this.#report(text, nearest)
  }

  #report(text: string, route: RouteState | undefined): void {
    this.findings.add({ text, site: route?.site })
    const line = text.replace(/:\n +/, ': ').replace(/\n +/g, '; ').replaceAll('\n', ' ')
    this.#host.server.log.warn(line)
    this.#host.requests.note(line)
  }
}
