import { difference, fitsText, isAsymmetric } from '../../core/expected.js'
import { formatPath, isOptionsObject } from '../../core/options.js'
import { plural } from '../../core/text.js'
import { getOwn, isRegExp } from '../../core/values.js'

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
  if (typeof expected !== 'object' || expected === null) return expected === actual || differs()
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
  if (depth > 100) throw new Error('it is nested more than 100 deep, or contains itself')
  if (isAsymmetric(value) || isRegExp(value)) return value
  if (['function', 'symbol', 'bigint'].includes(typeof value)) throw new Error(`it holds a ${typeof value}`)
  if (typeof value !== 'object' || value === null) return value
  if ('toJSON' in value && typeof value.toJSON === 'function') return copyExpected(value.toJSON(), depth + 1)
  if (Array.isArray(value)) return value.map((item) => copyExpected(item, depth + 1))
  if (!isOptionsObject(value)) throw new Error(`it holds a ${value.constructor?.name}`)
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyExpected(item, depth + 1)]))
}
