import type { OptionPath } from '../../core/errors.js'
import { difference, showExpected } from '../../core/expected.js'
import { unlikeness } from '../../core/nearest.js'
import { escapeControls, show } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import { type Check, type CompiledConditions, type Conditions, compileConditions } from './conditions.js'
import { differs } from './expected-values.js'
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
import { respell } from './respell.js'

/** A wrong path weighs more than a wrong method, and that more than any one condition. */
const WEIGHTS = { path: 2, unlikePath: 20, operation: 2.5, method: 1.5 }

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
    return this.#conditions.count + this.path.query.reduce((sum, [, templates]) => sum + templates.length, 0)
  }

  /** `POST /orders`. */
  get label(): string {
    return `${this.method ?? 'ANY'} ${this.pathLabel}`
  }

  get pathLabel(): string {
    const { source } = this.path
    return typeof source === 'string' ? escapeControls(source) : showExpected(source)
  }

  get isForGraphql(): boolean {
    return this.#conditions.unlikeOperation !== undefined
  }

  /** Adds a condition that does not make the pattern more specific. */
  require(check: Check): void {
    this.#conditions.checks.push(check)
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
      const spelling = this.#spellingFor(incoming)
      if (spelling)
        differences.push(`the path has another tool's pattern, which is plain text here. Write ${show(spelling)}`)
      const unlike = spelling ? 0 : unlikeness(this.#pathLike(incoming), incoming.request.path)
      distance += WEIGHTS.path + WEIGHTS.unlikePath * unlike
    }
    // A GraphQL API has one path, and tells its operations apart by name.
    const unlikeOperation = this.#conditions.unlikeOperation?.(incoming)
    if (unlikeOperation) distance += WEIGHTS.operation * (1 + unlikeOperation)
    const before = differences.length
    this.#fitsQueryTemplate(incoming, {}, differences)
    for (const check of this.#conditions.checks) check(incoming, differences)
    // However many conditions differ, a route on the right path stays nearer than one on an unlike path.
    distance += Math.log2(1 + differences.length - before)
    return { differences, distance, blamesWhere: differences.length === 0 && this.#conditions.where !== undefined }
  }

  /** How to write this path so that it takes the request, if another tool would have taken it as it is. */
  #spellingFor({ segments, request }: RequestReader): Path | undefined {
    const meant = respell(this.path)
    return meant && matchPath(meant, segments, request.path) && meant.source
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

  /** Where the template repeats a name, each place takes a value of its own. */
  #fitsQueryTemplate({ request }: RequestReader, params: Params, report?: string[]): boolean {
    let fits = true
    for (const [name, templates] of this.path.query) {
      const values = getOwn(request.queries, name) ?? []
      const left = [...values]
      for (const template of templates) {
        const index = left.findIndex((value) => matchTemplate(template, value, params, 0))
        if (index >= 0) left.splice(index, 1)
      }
      if (values.length - left.length === templates.length) continue
      const shown = templates.map(showTemplate)
      fits = differs(report, `query ${name}`, shown.length > 1 ? shown : shown[0], values)
    }
    return fits
  }
}
