import { leastBy, unlikeness } from '../../core/nearest.js'
import { listIn } from '../../core/values.js'
import {
  matchPath,
  type Params,
  type PathPattern,
  showTemplate,
  type Template,
} from '../../http/routes/path-pattern.js'
import { joinSegments, pathSegments, toWire } from '../../http/url.js'
import type { OpenApiDocument } from './document.js'
import { Operation } from './operation.js'
import { chainOf } from './refs.js'

const METHODS = new Set(['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'])

export interface FoundOperation {
  readonly operation: Operation
  readonly params: Params
}

/** The operations of a document, by their id and by their path. */
export class OperationTable {
  readonly all: readonly Operation[]
  /** By the number of segments in their path, the most specific first. */
  readonly #byLength = new Map<number, Operation[]>()
  readonly #basePaths: readonly string[][]

  constructor(document: OpenApiDocument, basePath: string | undefined) {
    const paths = document.top
      .get('paths')
      .entries()
      .filter(([path]) => !path.startsWith('x-'))
    this.all = paths.flatMap(([path, item]) => {
      if (!path.startsWith('/')) throw item.error('must begin with "/".')
      const nodes = chainOf(item).flatMap((each) => each.entries().filter(([key]) => METHODS.has(key)))
      return nodes.map(([, node]) => new Operation(document, node, path, basePath))
    })
    const byRank = (a: Operation, b: Operation): number =>
      Number(a.pattern.rank > b.pattern.rank) - Number(a.pattern.rank < b.pattern.rank)
    for (const each of this.all.toSorted(byRank)) listIn(this.#byLength, each.pattern.segments.length).push(each)
    this.#basePaths = [...new Set(this.all.map((each) => each.basePath))].map((path) => pathSegments(toWire(path)))
  }

  withId(id: string): Operation | undefined {
    const [operation, twin] = this.all.filter((each) => each.id === id)
    if (twin)
      throw twin.node.get('operationId').error(`is also that of ${operation?.label}. Declare the route by its path.`)
    return operation
  }

  /** GET also answers HEAD, unless that has an operation of its own. */
  find(method: string, segments: readonly string[]): FoundOperation | undefined {
    for (const operation of this.#byLength.get(segments.length) ?? []) {
      const params = operation.method === method && matchPath(operation.pattern, segments, '')
      if (params) return { operation, params }
    }
    const root = segments.at(-1) === '' && segments.at(-2) ? this.find(method, segments.slice(0, -1)) : undefined
    if (root?.operation.isRoot) return root
    return method === 'HEAD' ? this.find('GET', segments) : undefined
  }

  methodsOn(segments: readonly string[]): string[] {
    return [...METHODS].map((method) => method.toUpperCase()).filter((method) => this.find(method, segments))
  }

  /** Whether a request could be for both the route's path and an operation. A param is taken to fit any word. */
  overlaps(method: string, { segments }: PathPattern): boolean {
    const fits = (own: Template, index: number): boolean => {
      const other = segments[index] as Template
      return own.names.length > 0 || other.names.length > 0 || own.texts[0] === other.texts[0]
    }
    const methods = method === 'HEAD' ? [method, 'GET'] : [method]
    return (this.#byLength.get(segments.length) ?? []).some(
      (each) => methods.includes(each.method) && each.pattern.segments.every(fits),
    )
  }

  /** The operation that a path would name if it began with the base path. */
  findWithoutBase(method: string, segments: readonly string[]): FoundOperation | undefined {
    return this.#basePaths.map((base) => this.find(method, [...base, ...segments.slice(1)])).find(Boolean)
  }

  /** Whether a path lies under a base path. */
  covers(segments: readonly string[]): boolean {
    return this.#basePaths.some((base) => base.every((segment, index) => segment === segments[index]))
  }

  nearest(method: string, segments: readonly string[]): Operation | undefined {
    const meant = this.covers(segments) ? undefined : this.findWithoutBase(method, segments)
    if (meant) return meant.operation
    const path = joinSegments(segments)
    // Params are filled from the request, so that they do not count as differences.
    const pathLike = ({ pattern }: Operation): string =>
      pattern.segments.map((each, index) => (each.names.length > 0 && segments[index]) || showTemplate(each)).join('/')
    return leastBy(this.all, (each) => unlikeness(pathLike(each), path) + (each.method === method ? 0 : 0.001))
  }
}
