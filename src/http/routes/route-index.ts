import type { Params } from './path-pattern.js'
import type { RequestReader } from './request-reader.js'
import type { RouteState } from './route-state.js'

export interface Found {
  route: RouteState
  params: Params
}

/** A route's pattern on a request: its params if it takes it. */
export type Attempt = (route: RouteState) => Params | undefined

/** Negative when `a` answers before `b`: limited routes oldest first, then the most specific, then the newest. */
function precedence(a: RouteState, b: RouteState): number {
  const isLimited = (route: RouteState): number => (route.behaviour.times === undefined ? 0 : 1)
  if (isLimited(a) || isLimited(b)) return isLimited(b) - isLimited(a) || a.order - b.order
  const [first, second] = [a.pattern.path.rank, b.pattern.path.rank]
  if (first !== second) return first < second ? -1 : 1
  return b.pattern.conditionCount - a.pattern.conditionCount || b.order - a.order
}

/** The routes that share a place in the tree, in the order in which they answer. */
class Bucket {
  readonly #routes: RouteState[] = []
  #sorted = true
  /** Routes before this one are used up. */
  #first = 0

  add(route: RouteState): void {
    this.#routes.push(route)
    this.#sorted = false
    route.onReorder = () => {
      this.#sorted = false
    }
  }

  /** The better of `best` and this bucket's own answer. */
  improve(best: Found | undefined, attempt: Attempt): Found | undefined {
    const routes = this.#routes
    if (!this.#sorted) {
      routes.sort(precedence)
      this.#sorted = true
      this.#first = 0
    }
    while (routes[this.#first]?.usedUp) this.#first++
    for (let index = this.#first; index < routes.length; index++) {
      const route = routes[index] as RouteState
      if (best && precedence(best.route, route) < 0) break
      const params = route.usedUp ? undefined : attempt(route)
      if (params) return { route, params }
    }
    return best
  }
}

interface Node {
  literals?: Map<string, Node>
  param?: Node
  /** Routes whose path ends here. */
  ending?: Bucket
  /** Routes that take any rest. At the root, these are the RegExps too. */
  rest?: Bucket
}

/** A tree of path segments, so that a request is tried only against the routes that its path could reach. */
export class RouteIndex {
  readonly #root: Node = {}

  add(route: RouteState): void {
    const { segments, wildcard } = route.pattern.path
    let node = this.#root
    for (const { texts, names } of segments.slice(1, wildcard ? -1 : undefined)) {
      if (names.length > 0) node = node.param ??= {}
      else {
        node.literals ??= new Map()
        const child = node.literals.get(texts[0] as string) ?? {}
        node.literals.set(texts[0] as string, child)
        node = child
      }
    }
    const place = wildcard ? 'rest' : 'ending'
    node[place] ??= new Bucket()
    node[place].add(route)
  }

  find(incoming: RequestReader, attempt: Attempt): Found | undefined {
    return search(this.#root, incoming.segments, 1, attempt, undefined)
  }
}

function search(
  node: Node,
  segments: readonly string[],
  depth: number,
  attempt: Attempt,
  earlier: Found | undefined,
): Found | undefined {
  let best = earlier
  const segment = segments[depth]
  if (segment === undefined) best = node.ending ? node.ending.improve(best, attempt) : best
  else {
    const literal = node.literals?.get(segment)
    if (literal) best = search(literal, segments, depth + 1, attempt, best)
    if (node.param) best = search(node.param, segments, depth + 1, attempt, best)
  }
  return node.rest ? node.rest.improve(best, attempt) : best
}
