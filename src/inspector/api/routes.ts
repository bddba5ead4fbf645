import { setImmediate } from '../../core/clock.js'
import type { OptionPath } from '../../core/errors.js'
import { checkValue } from '../../core/options.js'
import { isPlainObject } from '../../core/values.js'
import type { ContentServer } from '../../http/content-server.js'
import { type RouteData, routeRule } from '../../http/routes/route-data.js'
import { RouteState } from '../../http/routes/route-state.js'
import { confineFile } from './confine.js'
import { reviveRegExps } from './input.js'

const OWNER = 'The body'

/** Adds one route or a list of them from parsed JSON: all, or none if one is wrong. JSON can hold no code. */
export async function addRoutes(server: ContentServer, given: unknown, root: string | undefined): Promise<number> {
  const isList = Array.isArray(given)
  const routes: RouteData[] = []
  for (const [index, each] of (isList ? given : [given]).entries()) {
    const route = checkRoute(each, isList ? ['routes', index] : ['route'])
    routes.push(route.file === undefined ? route : { ...route, ...(await confineFile(route.file, root)) })
  }
  // A miss says where a route was declared, going by the stack. A fresh one keeps Hono's files out of that.
  await new Promise((resolve) => setImmediate(() => resolve(routes.map((route) => server.route(route)))))
  return routes.length
}

function checkRoute(given: unknown, at: OptionPath): RouteData {
  const revive = (name: string): [string, unknown] => [
    name,
    reviveRegExps(OWNER, (given as Record<string, unknown>)[name], [...at, name]),
  ]
  const route = isPlainObject(given) ? { ...given, ...Object.fromEntries(['path', 'match'].map(revive)) } : given
  checkValue(OWNER, at, route, routeRule)
  // Some faults, such as two bodies or a broken path, show only when a route is compiled.
  new RouteState(OWNER, route as RouteData, at)
  return route as RouteData
}
