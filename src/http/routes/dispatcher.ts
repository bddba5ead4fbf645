import type { Journal } from '../../core/journal.js'
import type { Log } from '../../core/log.js'
import { allowOrigin, answerPreflight, isPreflight } from '../cors.js'
import type { Answer } from '../http-server.js'
import type { RecordedRequest } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import { Findings } from './findings.js'
import type { Mount } from './mounts.js'
import type { Probe } from './probe.js'
import type { RouteState } from './route-state.js'
import { forgetUpTo, Router } from './router.js'
import { routing } from './routing.js'

/** Decides who answers each request of a ContentServer, and keeps what `verify()` needs. */
export class Dispatcher {
  readonly router = new Router()
  readonly unmatched: RecordedRequest[] = []
  readonly findings: Findings
  mounts: readonly Mount[] = []
  readonly #journal: Journal<RecordedRequest>
  readonly #log: Log
  readonly #cors: boolean

  constructor(journal: Journal<RecordedRequest>, log: Log, cors: boolean) {
    this.#journal = journal
    this.#log = log
    this.#cors = cors
    this.findings = new Findings(journal)
    journal.subscribe((event) => {
      if (event.type === 'dropped') this.#forget(event.records.at(-1)?.id ?? 0)
      if (event.type === 'cleared') this.#forget(Number.POSITIVE_INFINITY)
    })
  }

  /** Routes come first, then mounted apps. `canned` answers the rest, if it was set or there is nothing else. */
  choose(exchange: Exchange, canned: { isSet: boolean; answer: Answer }): Answer {
    const { request } = exchange
    const { router, mounts } = this
    if (this.#cors) allowOrigin(exchange)
    const preflight = this.#cors && isPreflight(request)
    if (router.routes.length === 0 && mounts.length === 0) return preflight ? answerPreflight : canned.answer

    const probe = new (routing().Probe)(request)
    let thrown: Map<RouteState, unknown> | undefined
    const onThrow = (route: RouteState, error: unknown): void => {
      thrown = (thrown ?? new Map<RouteState, unknown>()).set(route, error)
      this.findings.addFailure(request, error, route, 'Matching')
    }
    const isHead = request.method === 'HEAD'
    const found =
      router.find(probe, request.method, preflight || isHead, onThrow) ??
      (isHead ? router.find(probe, 'GET', false, onThrow) : undefined)
    if (found) {
      request.params = found.params
      exchange.answeredBy = found.route
      const answer = found.route.take(request)
      this.#journal.touch(request)
      return answer
    }
    if (preflight) return answerPreflight
    return routing().mountedAnswer(mounts, probe) ?? (canned.isSet ? canned.answer : this.#miss(probe, thrown))
  }

  #miss(probe: Probe, thrown: Map<RouteState, unknown> | undefined): Answer {
    const { request } = probe
    const prefixes = this.mounts.map(({ prefix }) => prefix)
    const { text, nearest, allowed } = routing().explainMiss(probe, this.router.routes, prefixes, thrown)
    if (request.method !== 'GET' || request.path !== '/favicon.ico') {
      request.details.miss = text
      this.unmatched.push(request)
      this.findings.add({ text, site: nearest?.site })
      const line = text.replace(/:\n +/, ': ').replace(/\n +/g, '; ').replaceAll('\n', ' ')
      this.#log.warn(line)
      this.#journal.note(line)
    }
    return (exchange) => exchange.sendText(allowed ? 405 : 404, text, allowed ? ['Allow', allowed.join(', ')] : [])
  }

  #forget(id: number): void {
    this.router.forgetCalls(id)
    forgetUpTo(this.unmatched, id)
  }
}
