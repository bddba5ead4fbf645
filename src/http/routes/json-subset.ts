import { messageOf, OptionError, type OptionPath } from '../../core/errors.js'
import { difference, fitsText, isAsymmetric } from '../../core/expected.js'
import { formatPath, isOptionsObject } from '../../core/options.js'
import { plural } from '../../core/text.js'
import { getOwn, isBytes, isRegExp } from '../../core/values.js'

const MAX_DEPTH = 100

/**
 * Whether `actual` has all that `expected` names. Objects may have more keys; arrays must have the same length.
 * With `report`, it goes on past the first difference and describes each.
 */
export function fitsJson(
  expected: unknown,
  actual: unknown,
  report?: string[],
  path: (string | number)[] = ['json'],
): boolean {
  const differs = (line?: string): false => {
    report?.push(line ?? difference(formatPath(path), expected, actual))
    return false
  }
  if (isAsymmetric(expected)) return expected.asymmetricMatch(actual) || differs()
  if (isRegExp(expected)) return (typeof actual === 'string' && fitsText(expected, actual)) || differs()
  if (typeof expected !== 'object' || expected === null) return isSameScalar(expected, actual) || differs()
  if (Array.isArray(expected) ? !Array.isArray(actual) : !isOptionsObject(actual)) return differs()
  let fits = true
  if (Array.isArray(expected) && expected.length !== (actual as unknown[]).length) {
    const got = (actual as unknown[]).length
    return differs(report && `${formatPath(path)}: expected ${plural(expected.length, 'item')}, got ${got}`)
  }
  for (const [key, value] of Object.entries(expected)) {
    const step = Array.isArray(expected) ? Number(key) : key
    if (fitsJson(value, getOwn(actual as Record<string, unknown>, key), report, report ? [...path, step] : path))
      continue
    if (!report) return false
    fits = false
  }
  return fits
}

/** A copy in the form that JSON gives a value, with RegExps and matchers left as they are. Throws for what JSON cannot hold. */
export function copyExpected(value: unknown, depth = 0): unknown {
  if (depth > MAX_DEPTH) throw new Error(`it is nested more than ${MAX_DEPTH} deep, or contains itself`)
  if (isAsymmetric(value) || isRegExp(value)) return value
  if (typeof value === 'function' || typeof value === 'symbol') throw new Error(`it holds a ${typeof value}`)
  if (typeof value !== 'object' || value === null) return value
  if ('toJSON' in value && typeof value.toJSON === 'function') return copyExpected(value.toJSON(), depth + 1)
  if (Array.isArray(value)) return value.map((item) => copyExpected(item, depth + 1))
  if (!isOptionsObject(value)) throw new Error(`it holds a ${value.constructor?.name}`)
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyExpected(item, depth + 1)]))
}

/** As `copyExpected`, for the option at `at`. */
export function copyJson(owner: string, at: OptionPath, json: unknown): unknown {
  try {
    return copyExpected(json)
  } catch (cause) {
    throw new OptionError(owner, at, `${formatPath(at)} cannot be compared with JSON: ${messageOf(cause)}.`, { cause })
  }
}

export function countLeaves(value: unknown): number {
  if (typeof value !== 'object' || value === null || isAsymmetric(value) || isBytes(value)) return 1
  return Math.max(
    Object.values(value).reduce((sum: number, item) => sum + countLeaves(item), 0),
    1,
  )
}

/** Whether a copy from `copyExpected` has a BigInt in it, or in the sample of a matcher. */
export function holdsBigInt(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return typeof value === 'bigint'
  const items = isAsymmetric(value) ? [(value as { sample?: unknown }).sample] : Object.values(value)
  return items.some((item) => holdsBigInt(item, depth + 1))
}

/** `7n` is the 7 of a body. A large number that was not given as a BigInt is already rounded, and is compared so. */
function isSameScalar(expected: unknown, actual: unknown): boolean {
  if (typeof expected === 'bigint' && Number.isSafeInteger(actual)) return expected === BigInt(actual as number)
  return expected === (typeof expected === 'number' && typeof actual === 'bigint' ? Number(actual) : actual)
}
