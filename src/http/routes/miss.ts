import { messageOf } from '../../core/errors.js'
import { leastBy } from '../../core/nearest.js'
import { escapeControls, plural } from '../../core/text.js'
import { requestLine } from '../request.js'
import type { RequestReader } from './request-reader.js'
import type { RouteState } from './route-state.js'

const LISTED_DIFFERENCES = 20

export interface Miss {
  /** The request, the nearest route and each difference, on several lines. */
  text: string
  nearest: RouteState | undefined
  /** The methods that the path does take, when the request's method is what is wrong. */
  allowed: string[] | undefined
}

/** Works out why nothing answers a request. `thrown` has what each route's `where` threw for it. */
export function explainMiss(
  incoming: RequestReader,
  routes: readonly RouteState[],
  mounts: readonly string[],
  thrown: ReadonlyMap<RouteState, unknown> | undefined,
): Miss {
  const { request } = incoming
  const methodFor = ({ pattern }: RouteState): string =>
    request.method === 'HEAD' && pattern.method === 'GET' ? 'GET' : request.method
  const candidates = routes
    .toReversed()
    .map((route) => ({ route, ...compare(route, incoming, methodFor(route), thrown) }))
  const nearest = leastBy(candidates, (candidate) => candidate.distance)
  const lines = [`No route matches ${requestLine(request)}.`]
  if (nearest) {
    const { route, differences } = nearest
    lines.push(`The nearest route is ${route.description}:`, ...listDifferences(differences))
  }
  if (mounts.length > 0) lines.push(`Apps are mounted at ${mounts.map(escapeControls).join(', ')}.`)

  const onPath = routes.filter((route) => route.pattern.takesPath(incoming))
  const isWrongMethod = onPath.length > 0 && !onPath.some((route) => route.pattern.takesMethod(methodFor(route)))
  const methods = onPath.flatMap(({ pattern }) => (pattern.method === 'GET' ? ['GET', 'HEAD'] : (pattern.method ?? [])))
  return { text: lines.join('\n'), nearest: nearest?.route, allowed: isWrongMethod ? [...new Set(methods)] : undefined }
}

/** The first few differences, as indented lines. */
export function listDifferences(differences: readonly string[]): string[] {
  const more = differences.length - LISTED_DIFFERENCES
  const listed = differences.slice(0, LISTED_DIFFERENCES)
  return [...listed, ...(more > 0 ? [`and ${plural(more, 'more difference')}`] : [])].map((line) => `  ${line}`)
}

function compare(
  route: RouteState,
  incoming: RequestReader,
  method: string,
  thrown: ReadonlyMap<RouteState, unknown> | undefined,
): { differences: string[]; distance: number } {
  if (thrown?.has(route)) {
    return { differences: [`matching it threw: ${escapeControls(messageOf(thrown.get(route)))}`], distance: 0 }
  }
  try {
    const { differences, distance, blamesWhere } = route.pattern.compare(incoming, method)
    if (route.usedUp) {
      const line = `times: it was to answer ${plural(route.used, 'request')}, and has`
      return { differences: [...differences, `${line} done so`], distance: distance + 0.5 }
    }
    return blamesWhere ? { differences: ['where: it returned false'], distance: 0.9 } : { differences, distance }
  } catch (error) {
    return { differences: [`matching it threw: ${escapeControls(messageOf(error))}`], distance: Number.MAX_VALUE }
  }
}
