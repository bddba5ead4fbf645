import { indexAfter } from '../../core/journal.js'
import type { WaitEnd } from '../../core/waits.js'
import type { RecordedRequest } from '../request.js'
import type { RouteGate } from './gate.js'
import type { RequestReader } from './request-reader.js'
import { type Found, RouteIndex } from './route-index.js'
import type { RouteState } from './route-state.js'

/** The routes of one server. */
export class RouteTable {
  /** In the order of their declaration. */
  routes: RouteState[] = []
  /** Those of them that take WebSockets. */
  socketRoutes: RouteState[] = []
  #index = new RouteIndex()

  add(route: RouteState): void {
    this.routes.push(route)
    this.#index.add(route)
    if (route.websocket) this.socketRoutes.push(route)
  }

  /** Makes `routes` the only ones. */
  replace(routes: readonly RouteState[]): void {
    this.routes = []
    this.socketRoutes = []
    this.#index = new RouteIndex()
    for (const route of routes) this.add(route)
  }

  /**
   * Who answers, among the routes for `method` and, unless `exactly`, those for any method.
   * A route whose `where` throws does not match, and `onThrow` is told.
   */
  find(
    incoming: RequestReader,
    method: string,
    exactly: boolean,
    onThrow: (route: RouteState, error: unknown) => void,
    passedOver?: (route: RouteState) => boolean,
  ): Found | undefined {
    return this.#index.find(incoming, (route) => {
      const { pattern } = route
      if (exactly ? pattern.method !== method : !pattern.takesMethod(method)) return undefined
      if (passedOver?.(route)) return undefined
      try {
        return pattern.match(incoming)
      } catch (error) {
        onThrow(route, error)
        return undefined
      }
    })
  }

  /** Removes the requests up to `id` from every route's calls. */
  forgetCalls(id: number): void {
    for (const route of this.routes) forgetUpTo(route.calls, id)
  }

  /** Rejects all that waits on a route: its gates, and its waits for connections and messages. */
  endWaits(code: WaitEnd): void {
    for (const gate of this.gates) gate.end(code)
    for (const { websocket } of this.socketRoutes) websocket?.endWaits(code)
  }

  get gates(): RouteGate[] {
    return this.routes.flatMap((route) => route.gates)
  }
}

export function forgetUpTo(requests: RecordedRequest[], id: number): void {
  if (requests.length > 0) requests.splice(0, indexAfter(requests, id))
}
