import { checkOptions, checkValue } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { isRegExp } from '../../core/values.js'
import type { Matcher } from '../../core/wait-report.js'
import { anyRecord, predicateMatcher } from '../../core/waits.js'
import type { RecordedRequest } from '../request.js'
import type { Conditions } from './conditions.js'
import { conditionRules, methodRule, pathRule } from './match-rules.js'
import type { Path } from './path-pattern.js'
import { RequestPattern } from './request-pattern.js'
import { RequestReader } from './request-reader.js'

/** What `waitForRequest` looks for: a path, a method and path with conditions, or a predicate. */
export type RequestMatch =
  | Path
  | (Conditions & { method?: string | undefined; path?: Path | undefined })
  | ((request: RecordedRequest) => unknown)

const matchRules = { method: methodRule, path: pathRule, ...conditionRules }

/** @internal */
export function requestMatcher(owner: string, match: RequestMatch | undefined): Matcher<RecordedRequest> {
  if (match === undefined) return anyRecord()
  checkValue(owner, 'match', match, is.either(pathRule, is.func, { ...is.shape(matchRules), descend: () => {} }))
  if (typeof match === 'function') return predicateMatcher(match)
  const wanted = typeof match === 'string' || isRegExp(match) ? { path: match } : match
  checkOptions(owner, wanted, matchRules)
  const pattern = new RequestPattern(owner, wanted, wanted)
  const { method, path, conditionCount } = pattern
  const named = Object.keys(conditionRules).filter((name) => wanted[name as keyof Conditions] !== undefined)
  const test = (request: RecordedRequest): boolean =>
    pattern.takesMethod(request.method) && pattern.match(new RequestReader(request)) !== undefined
  return {
    description: `${pattern.label.replace(/^ANY /, '')}${named.length > 0 ? ` with ${named.join(', ')}` : ''}`,
    key: path.literal,
    keyIsEnough: path.literal?.includes('%') === false && method === undefined && conditionCount === 0,
    followsChanges: wanted.where !== undefined,
    test,
    differences(request) {
      if (test(request)) return []
      const { differences, blamesWhere } = pattern.compare(new RequestReader(request), request.method)
      return blamesWhere ? ['where: it returned false'] : differences
    },
    distance: (request) => pattern.compare(new RequestReader(request), request.method).distance,
  }
}
