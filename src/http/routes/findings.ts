import { type CallSite, pointAt } from '../../core/call-site.js'
import { LocalServerError, messageOf } from '../../core/errors.js'
import type { Journal } from '../../core/journal.js'
import { escapeControls, plural } from '../../core/text.js'
import { listProblems } from '../../core/verify.js'
import { type RecordedRequest, requestLine } from '../request.js'
import type { RouteState } from './route-state.js'

const KEPT = 10

interface Finding {
  text: string
  /** The line that a test runner should show. */
  site: CallSite | undefined
  cause?: unknown
}

/** What `verify()` will report. It outlives the records, which a bound may drop. */
export class Findings {
  #kept: Finding[] = []
  #count = 0

  constructor(journal: Journal<RecordedRequest>) {
    journal.subscribe(({ type }) => {
      if (type !== 'cleared') return
      this.#kept = []
      this.#count = 0
    })
  }

  add(finding: Finding): void {
    if (this.#count++ < KEPT) this.#kept.push(finding)
  }

  addFailure(request: RecordedRequest, cause: unknown, route?: RouteState, activity = 'Answering'): void {
    const where = route ? ` in the route ${route.description}` : ''
    const text = `${activity} ${requestLine(request)} failed${where}:\n  ${escapeControls(messageOf(cause))}`
    this.add({ text, site: route?.site, cause })
  }

  /** Throws for the findings, for each of `routes` that has uses or replies left, and for what `check` says of one. */
  verify(server: string, routes: readonly RouteState[], check?: (route: RouteState) => string[]): void {
    const unused = routes.flatMap((route) =>
      [...describeUnused(route), ...(check?.(route) ?? [])].map((text) => ({ text, site: route.site })),
    )
    const total = this.#count + unused.length
    if (total === 0) return
    const shown: Finding[] = [...this.#kept, ...unused.slice(0, KEPT)]
    const message = listProblems(
      server,
      shown.map(({ text }) => text),
      total,
    )
    const cause = shown.find((finding) => finding.cause !== undefined)?.cause
    throw pointAt(new LocalServerError('VERIFY_FAILED', message, { cause }), shown.find(({ site }) => site)?.site)
  }
}

function describeUnused(route: RouteState): string[] {
  const { times = 0 } = route.behaviour
  const { total, taken } = route.turns
  const problems: string[] = []
  if (route.used < times) problems.push(`was to answer ${plural(times, 'request')}, but got ${route.used}.`)
  if (taken < total) {
    const cause = route.usedUp
      ? `times lets it answer only ${plural(times, 'request')}`
      : `got ${plural(taken, 'request')}`
    problems.push(
      `has ${total} ${total === 1 ? 'reply' : 'replies'}, but ${cause}, so replies[${taken}] was never sent.`,
    )
  }
  return problems.map((problem) => `${route.description} ${problem}`)
}
