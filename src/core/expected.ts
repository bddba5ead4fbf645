/** Compares what a test expects with what arrived. Routes, waits and mail all use these. */
import type { Rule } from './options.js'
import * as is from './rules.js'
import { show } from './text.js'
import { isRegExp } from './values.js'

/** Such as `expect.any(Number)` in Vitest, Jest and Playwright. */
export interface AsymmetricMatcher {
  asymmetricMatch(actual: unknown): boolean
}

/** Text that is equal, or that a RegExp or an asymmetric matcher accepts. */
export type ExpectedText = string | RegExp | AsymmetricMatcher

export const asymmetricRule: Rule = is.rule('an asymmetric matcher', isAsymmetric)
export const expectedTextRule: Rule = is.either(is.string, is.regExp, asymmetricRule)

export function isAsymmetric(value: unknown): value is AsymmetricMatcher {
  return typeof (value as Partial<AsymmetricMatcher> | null | undefined)?.asymmetricMatch === 'function'
}

export function fitsText(expected: ExpectedText, actual: string | undefined): boolean {
  if (typeof expected === 'string') return expected === actual
  if (isRegExp(expected)) return actual !== undefined && search(expected, actual) !== null
  return expected.asymmetricMatch(actual)
}

/** `pattern.exec` from the start, whatever a `g` or `y` flag has left in `lastIndex`. */
export function search(pattern: RegExp, text: string): RegExpExecArray | null {
  pattern.lastIndex = 0
  const found = pattern.exec(text)
  pattern.lastIndex = 0
  return found
}

/** One line of an explanation: `query page: expected "2", got "1"`. */
export function difference(where: string, expected: unknown, actual: unknown): string {
  return `${where}: expected ${showExpected(expected)}, got ${showExpected(actual)}`
}

export function showExpected(value: unknown): string {
  if (value === undefined) return 'nothing'
  if (!isAsymmetric(value)) return show(value)
  const matcher = value as { toAsymmetricMatcher?: () => string; sample?: unknown }
  if (typeof matcher.sample === 'function' || matcher.sample === undefined) {
    return matcher.toAsymmetricMatcher?.() ?? 'what the matcher accepts'
  }
  return `${String(value)} ${show(matcher.sample)}`
}
