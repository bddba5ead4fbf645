import { messageOf, OptionError, type OptionPath } from './errors.js'
import { checkOptions, formatPath, refuseDepth } from './options.js'
import * as is from './rules.js'
import { isPlainObject } from './values.js'

const regExpRules = { $regexp: is.string, flags: is.string }

/** A copy of parsed JSON in which each `{ "$regexp", "flags" }` is a RegExp. */
export function reviveRegExps(owner: string, value: unknown, at: OptionPath): unknown {
  refuseDepth(owner, at)
  if (Array.isArray(value)) return value.map((item, index) => reviveRegExps(owner, item, [...at, index]))
  if (!isPlainObject(value)) return value
  if (!Object.hasOwn(value, '$regexp')) {
    const entries = Object.entries(value).map(([key, item]) => [key, reviveRegExps(owner, item, [...at, key])])
    return Object.fromEntries(entries)
  }
  checkOptions(owner, value, regExpRules, at)
  try {
    return new RegExp(value.$regexp as string, value.flags as string | undefined)
  } catch (cause) {
    throw new OptionError(owner, at, `${formatPath(at)} is not a JavaScript RegExp. ${messageOf(cause)}`, { cause })
  }
}
