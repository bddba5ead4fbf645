import { type CallSite, pointAt } from '../../core/call-site.js'
import { LocalServerError, messageOf } from '../../core/errors.js'
import type { Journal } from '../../core/journal.js'
import { escapeControls, indent, plural } from '../../core/text.js'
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

  /** Throws for the findings, and for each of `routes` that has uses left. */
  verify(server: string, routes: readonly RouteState[]): void {
    const unused = routes.filter((route) => route.behaviour.times !== undefined && !route.usedUp)
    const total = this.#count + unused.length
    if (total === 0) return
    const shown = [...this.#kept, ...unused.slice(0, KEPT).map(describeUnused)]
    const paragraphs = shown.map(({ text }, index) => `${index + 1}. ${indent(text, '   ').trimStart()}`)
    if (total > shown.length) paragraphs.push(`And ${total - shown.length} more.`)
    const message = `${server} has ${plural(total, 'problem')}:\n\n${paragraphs.join('\n\n')}`
    const cause = shown.find((finding) => finding.cause !== undefined)?.cause
    throw pointAt(new LocalServerError('VERIFY_FAILED', message, { cause }), shown.find(({ site }) => site)?.site)
  }
}

function describeUnused({ description, behaviour, used, site }: RouteState): Finding {
  return { text: `${description} was to answer ${plural(behaviour.times ?? 0, 'request')}, but got ${used}.`, site }
}
