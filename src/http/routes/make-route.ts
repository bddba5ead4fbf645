import { OptionError, type OptionPath } from '../../core/errors.js'
import { leastBy, unlikeness } from '../../core/nearest.js'
import { show } from '../../core/text.js'
import { WebSocketEndpoint } from '../websocket/endpoint.js'
import type { Contract, DocumentedOperation } from './contract.js'
import type { RouteHost } from './host.js'
import type { AnyRouteData, OperationRouteData, RouteData, WebSocketRouteData } from './route-data.js'
import { RouteState } from './route-state.js'

/** Where a route's data and its conditions stand, for an error. */
export interface RoutePlace {
  readonly owner: string
  readonly at: OptionPath
  readonly conditionsAt?: OptionPath
}

/** Makes a route of any of the three forms from checked data. */
export function makeRoute(
  data: AnyRouteData,
  { owner, at, conditionsAt }: RoutePlace,
  server: { host: RouteHost; contracts: readonly Contract[] },
): RouteState {
  const { websocket, operation: id } = data as Partial<WebSocketRouteData & OperationRouteData>
  if (id !== undefined) {
    const { method, path, check, complete } = findOperation(server.contracts, id, owner, [...at, 'operation'])
    const route = new RouteState(owner, { ...data, method, path }, at, conditionsAt, complete)
    route.pattern.require(check)
    return route
  }
  const route = new RouteState(owner, { ...(data as RouteData), ...(websocket && { method: 'GET' }) }, at, conditionsAt)
  if (!websocket) return route
  route.websocket = new WebSocketEndpoint(server.host, route.pattern.pathLabel)
  route.websocket.apply(owner, websocket, [...at, 'websocket'])
  route.pattern.require(route.websocket.check)
  return route
}

function findOperation(contracts: readonly Contract[], id: string, owner: string, at: OptionPath): DocumentedOperation {
  for (const contract of contracts) {
    const operation = contract.operation(id)
    if (operation) return operation
  }
  if (contracts.length === 0) {
    throw new OptionError(
      owner,
      at,
      `the operation ${show(id)} needs a document. Give the server one with openapi first.`,
    )
  }
  const ids = contracts.flatMap(({ operationIds }) => operationIds)
  const nearest = leastBy(ids, (each) => unlikeness(id.toLowerCase(), each.toLowerCase()))
  const hint = nearest === undefined ? 'It names none of its operations.' : `The nearest is ${show(nearest)}.`
  throw new OptionError(owner, at, `the document has no operationId ${show(id)}. ${hint}`)
}
