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
  parsePath,
  showTemplate,
} from './path-pattern.js'
import type { Probe } from './probe.js'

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
    this.path = parsePath(owner, [...at, 'path'], path)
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

  takesPath(probe: Probe): boolean {
    return matchPath(this.path, probe.segments, probe.request.path) !== undefined
  }

  /** The params, if the path and the conditions fit. The method is the caller's to check. Throws what `where` throws. */
  match(probe: Probe): Params | undefined {
    const params = matchPath(this.path, probe.segments, probe.request.path)
    if (!params || !this.#fitsQueryTemplate(probe, params)) return undefined
    const { checks, where } = this.#conditions
    for (const check of checks) if (!check(probe)) return undefined
    if (!where) return params
    const { request } = probe
    const earlier = request.params
    try {
      request.params = { ...earlier, ...params }
      return where(probe) ? params : undefined
    } finally {
      request.params = earlier
    }
  }

  /**
   * Each way in which a request that did not match differs, and how far off it is. It never calls `where`,
   * which may have side effects: `blamesWhere` says that nothing else is left to blame.
   */
  compare(probe: Probe, method: string): { differences: string[]; distance: number; blamesWhere: boolean } {
    const differences: string[] = []
    let distance = 0
    if (!this.takesMethod(method)) {
      differences.push(`method: expected ${this.method}, got ${probe.request.method}`)
      distance += WEIGHTS.method
    }
    if (!this.takesPath(probe)) {
      const { source } = this.path
      differences.push(
        difference('path', typeof source === 'string' ? source.split('?')[0] : source, probe.request.path),
      )
      distance += WEIGHTS.path + WEIGHTS.unlikePath * unlikeness(this.#pathLike(probe), probe.request.path)
    }
    const before = differences.length
    this.#fitsQueryTemplate(probe, {}, differences)
    for (const check of this.#conditions.checks) check(probe, differences)
    // However many conditions differ, a route on the right path stays nearer than one on an unlike path.
    distance += Math.log2(1 + differences.length - before)
    return { differences, distance, blamesWhere: differences.length === 0 && this.#conditions.where !== undefined }
  }

  /** The pattern with its params filled from the request, so that they do not count as differences. */
  #pathLike({ segments }: Probe): string {
    const { source, segments: templates, wildcard } = this.path
    if (typeof source !== 'string') return source.source.replace(/[\\^$]/g, '')
    const filled = templates.map(
      (each, index) => (each.names.length > 0 ? segments[index] : undefined) ?? showTemplate(each),
    )
    return filled.join('/') + (wildcard ? segments.slice(templates.length - 1).join('/') : '')
  }

  #fitsQueryTemplate({ request }: Probe, params: Params, report?: string[]): boolean {
    let fits = true
    for (const [name, template] of this.path.query) {
      const values = getOwn(request.queries, name) ?? []
      if (values.some((value) => matchTemplate(template, value, params, 0))) continue
      fits = differs(report, `query ${name}`, showTemplate(template), values)
    }
    return fits
  }
}
