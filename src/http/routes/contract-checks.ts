/** Holds requests, and the replies of the user's routes, to a contract. */
import { messageOf } from '../../core/errors.js'
import { formatBytes } from '../../core/text.js'
import { planHead } from '../reply/head.js'
import { type RecordedRequest, type RecordedResponse, requestLine } from '../request.js'
import { decompress } from '../request-body.js'
import type { Exchange } from '../transport/exchange.js'
import { tapReply } from '../transport/trace.js'
import type { ReplyTerms, RequestBreach, Terms } from './contract.js'
import { listDifferences } from './miss.js'
import { showTemplate } from './path-pattern.js'
import type { RouteState } from './route-state.js'
import type { ReplySources } from './sources.js'

const LARGEST_CHECKED = 100 * 2 ** 20

const ADVICE = 'If that is meant, add .unchecked() to the route, or unchecked: true in data.'

export function explainBreach(request: RecordedRequest, terms: Terms, { differences }: RequestBreach): string {
  return [`${requestLine(request)} breaks ${terms.subject}:`, ...listDifferences(differences)].join('\n')
}

/**
 * Checks the reply as it is sent, so that it does not matter whether a handler, a file or a stream gave it.
 * `report` hears of it before the client has all of it.
 */
export function watchReply(
  exchange: Exchange,
  route: RouteState,
  terms: ReplyTerms,
  report: (text: string) => void,
): void {
  const { details } = exchange.request
  const tell = (check: () => readonly string[]): void => {
    const text = explainReply(route, terms, check)
    if (text) report(text)
  }
  exchange.afterHead = (head) => {
    // The server's own account of a failure is no stub.
    if (details.fault ?? details.failure ?? details.miss) return
    tell(() => {
      const { differences, checkBody } = terms.checkReply(head)
      if (checkBody) whenWhole(exchange, head, (read) => tell(() => checkBody(read())))
      return differences
    })
  }
}

/** What is wrong with the path or the fixed replies of a route that no request has reached. */
export function checkUnusedRoute(route: RouteState, sources: ReplySources): string[] {
  const { method, path } = route.pattern
  if (route.used > 0 || !route.isChecked || method === undefined || path.wildcard) return []
  const segments = path.segments.map(showTemplate)
  const terms = sources.termsFor(method, segments)
  if (!terms?.isDocumented) {
    // The document answers the request that a mistyped route was meant for, so nothing else would show the slip.
    const { contracts } = sources
    const objection = contracts.map((each) => each.objectionTo(method, segments)).find(Boolean)
    if (!objection || contracts.some((each) => each.mayTake(method, path))) return []
    return [`${route.description} got no request, and is no part of the API:\n  ${objection}\n${ADVICE}`]
  }
  return route.behaviour.replies.flatMap((reply) => {
    const check = (): readonly string[] => {
      const spec = reply.knownSpec
      if (spec?.body.kind !== 'fixed') return []
      const facts = { type: spec.body.type, length: undefined, encoding: undefined, prefersChunks: false }
      const head = planHead(spec, facts, false).summary
      const { differences, checkBody } = terms.checkReply(head)
      return [...differences, ...(checkBody?.(decoded(Buffer.concat(spec.body.parts), head)) ?? [])]
    }
    return explainReply(route, terms, check) ?? []
  })
}

function explainReply(route: RouteState, terms: ReplyTerms, check: () => readonly string[]): string | undefined {
  const subject = `The reply of ${route.description}`
  try {
    const differences = check()
    if (differences.length === 0) return undefined
    return [`${subject} breaks ${terms.subject}:`, ...listDifferences(differences), ADVICE].join('\n')
  } catch (error) {
    return `${subject} cannot be checked against ${terms.subject}:\n  ${messageOf(error)}\n${ADVICE}`
  }
}

/** A reply that is cut off, or that never ends, is never whole. */
function whenWhole(exchange: Exchange, head: RecordedResponse, use: (read: () => Buffer) => void): void {
  const length = Number(head.headers['content-length'] ?? Number.POSITIVE_INFINITY)
  let parts: Buffer[] | undefined = []
  let size = 0
  const finish = (): void => {
    const seen = parts
    parts = undefined
    if (!seen) return
    use(() => {
      if (size > LARGEST_CHECKED) throw new Error(`its body is larger than ${formatBytes(LARGEST_CHECKED)}`)
      return decoded(Buffer.concat(seen), head)
    })
  }
  const see = (bytes: Buffer): void => {
    parts?.push(Buffer.from(bytes))
    size += bytes.length
    if (size >= length || size > LARGEST_CHECKED) finish()
  }
  tapReply(exchange, see, finish)
}

function decoded(body: Buffer, { headers }: RecordedResponse): Buffer {
  return decompress(body, headers['content-encoding'], LARGEST_CHECKED, 'the reply')
}
