import type { OptionPath } from '../../core/errors.js'
import { difference, showExpected } from '../../core/expected.js'
import { unlikeness } from '../../core/nearest.js'
import { escapeControls } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import { type CompiledConditions, type Conditions, compileConditions, differs } from './conditions.js'
import { ANY_PATH } from './match-rules.js'
import {
  matchPath,
  matchTemplate,
  type Params,
  type Path,
  type PathPattern,
  parsePathPattern,
  showTemplate,
} from './path-pattern.js'
import type { RequestReader } from './request-reader.js'

/** A wrong path weighs more than a wrong method, and that more than any one condition. */
const WEIGHTS = { path: 2, unlikePath: 20, method: 1.5 }

/** A method, a path and conditions: what a route answers, or a wait looks for. */
export class RequestPattern {
  /** Upper-case. Undefined takes any. */
  readonly method: string | undefined
  readonly path: PathPattern
  readonly #conditions: CompiledConditions

  /** The arguments have passed their rules. `at` and `conditionsAt` are where they stand, for an error. */
  constructor(
    owner: string,
    { method, path = ANY_PATH }: { method?: string | undefined; path?: Path | undefined },
    conditions: Conditions,
    at: OptionPath = [],
    conditionsAt: OptionPath = at,
  ) {
    this.method = method === undefined || /^(any|\*)$/i.test(method) ? undefined : method.toUpperCase()
    this.path = parsePathPattern(owner, [...at, 'path'], path)
    this.#conditions = compileConditions(owner, conditionsAt, conditions)
  }

  get conditionCount(): number {
    return this.#conditions.count + this.path.query.length
  }

  /** `POST /orders`. */
  get label(): string {
    const { source } = this.path
    return `${this.method ?? 'ANY'} ${typeof source === 'string' ? escapeControls(source) : showExpected(source)}`
  }

  takesMethod(method: string): boolean {
    return this.method === undefined || this.method === method
  }

  takesPath(incoming: RequestReader): boolean {
    return matchPath(this.path, incoming.segments, incoming.request.path) !== undefined
  }

  /** The params, if the path and the conditions fit. The method is the caller's to check. Throws what `where` throws. */
  match(incoming: RequestReader): Params | undefined {
    const params = matchPath(this.path, incoming.segments, incoming.request.path)
    if (!params || !this.#fitsQueryTemplate(incoming, params)) return undefined
    const { checks, where } = this.#conditions
    for (const check of checks) if (!check(incoming)) return undefined
    if (!where) return params
    const { request } = incoming
    const earlier = request.params
    try {
      request.params = { ...earlier, ...params }
      return where(incoming) ? params : undefined
    } finally {
      request.params = earlier
    }
  }

  /**
   * Each way in which a request that did not match differs, and how far off it is. It never calls `where`,
   * which may have side effects: `blamesWhere` says that nothing else is left to blame.
   */
  compare(incoming: RequestReader, method: string): { differences: string[]; distance: number; blamesWhere: boolean } {
    const differences: string[] = []
    let distance = 0
    if (!this.takesMethod(method)) {
      differences.push(`method: expected ${this.method}, got ${incoming.request.method}`)
      distance += WEIGHTS.method
    }
    if (!this.takesPath(incoming)) {
      const { source } = this.path
      differences.push(
        difference('path', typeof source === 'string' ? source.split('?')[0] : source, incoming.request.path),
      )
      distance += WEIGHTS.path + WEIGHTS.unlikePath * unlikeness(this.#pathLike(incoming), incoming.request.path)
    }
    const before = differences.length
    this.#fitsQueryTemplate(incoming, {}, differences)
    for (const check of this.#conditions.checks) check(incoming, differences)
    // However many conditions differ, a route on the right path stays nearer than one on an unlike path.
    distance += Math.log2(1 + differences.length - before)
    return { differences, distance, blamesWhere: differences.length === 0 && this.#conditions.where !== undefined }
  }

  /** The pattern with its params filled from the request, so that they do not count as differences. */
  #pathLike({ segments }: RequestReader): string {
    const { source, segments: templates, wildcard } = this.path
    if (typeof source !== 'string') return source.source.replace(/[\\^$]/g, '')
    const filled = templates.map(
      (each, index) => (each.names.length > 0 ? segments[index] : undefined) ?? showTemplate(each),
    )
    return filled.join('/') + (wildcard ? segments.slice(templates.length - 1).join('/') : '')
  }

  #fitsQueryTemplate({ request }: RequestReader, params: Params, report?: string[]): boolean {
    let fits = true
    for (const [name, template] of this.path.query) {
      const values = getOwn(request.queries, name) ?? []
      if (values.some((value) => matchTemplate(template, value, params, 0))) continue
      fits = differs(report, `query ${name}`, showTemplate(template), values)
    }
    return fits
  }
}
