/** Reads what a client of the API sent. */
import { decodeFile } from '../../core/charset.js'
import { messageOf, OptionError, type OptionPath } from '../../core/errors.js'
import { checkOptions, formatPath, type Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { show } from '../../core/text.js'
import { isPlainObject, setOwn } from '../../core/values.js'
import { ApiError } from './errors.js'

const MAX_DEPTH = 100

const regExpRules = { $regexp: is.string, flags: is.string }

/** The body as JSON, or undefined if it is empty. Its Content-Type is ignored: curl and urllib call any body a form. */
export async function readJson(request: Request): Promise<unknown> {
  const text = decodeFile(Buffer.from(await request.arrayBuffer()))
  try {
    return text.trim() === '' ? undefined : JSON.parse(text)
  } catch (error) {
    throw new ApiError('INVALID_BODY', `The body must be JSON, but it is ${show(text)}: ${messageOf(error)}`)
  }
}

/** The query's parameters, checked. Where a rule wants a number, digits become one. */
export function readQuery(request: Request, rules: Readonly<Record<string, Rule>>): Record<string, unknown> {
  const values: Record<string, unknown> = {}
  for (const [name, text] of new URL(request.url).searchParams) {
    if (Object.hasOwn(values, name)) throw new OptionError('The query', [name], `${show(name)} is given twice.`)
    const isNumber = Object.hasOwn(rules, name) && !rules[name]?.accepts(text) && /^-?\d+(?:\.\d+)?$/.test(text)
    setOwn(values, name, isNumber ? Number(text) : text)
  }
  checkOptions('The query', values, rules)
  return values
}

/** For a call that would do more than its client meant if it ignored a filter. */
export function refuseQuery(request: Request): void {
  const { search } = new URL(request.url)
  if (search) throw new OptionError('The query', [], `this call takes none, but got ${show(search)}.`)
}

/** A copy of parsed JSON in which each `{ "$regexp", "flags" }` is a RegExp. */
export function reviveRegExps(owner: string, value: unknown, at: OptionPath): unknown {
  if (at.length > MAX_DEPTH) throw new OptionError(owner, at, `${at[0]} is nested more than ${MAX_DEPTH} deep.`)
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
