/** Reads what a client of the API sent. */

import { decodeFile } from '../../core/charset.js'
import { messageOf, OptionError } from '../../core/errors.js'
import { parseExactJson } from '../../core/json.js'
import { checkOptions, type Rule } from '../../core/options.js'
import { show } from '../../core/text.js'
import { setOwn } from '../../core/values.js'
import { ApiError } from './errors.js'

/** The body as JSON, or undefined if it is empty. Its Content-Type is ignored: curl and urllib call any body a form. */
export async function readJson(request: Request): Promise<unknown> {
  const text = decodeFile(Buffer.from(await request.arrayBuffer()))
  try {
    return text.trim() === '' ? undefined : refuseRounded(parseExactJson(text))
  } catch (error) {
    if (error instanceof ApiError) throw error
    throw new ApiError('INVALID_BODY', `The body must be JSON, but it is ${show(text)}: ${messageOf(error)}`)
  }
}

/** Throws for a large number that was not written in plain digits, and so was rounded. A body may be deeper than the stack. */
function refuseRounded(parsed: unknown): unknown {
  for (const pending = [parsed]; pending.length > 0; ) {
    const holder = pending.pop()
    for (const [key, value] of typeof holder === 'object' ? Object.entries(holder ?? {}) : []) {
      if (typeof value === 'object') pending.push(value)
      if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) continue
      const advice = 'Write it in plain digits, or send the body as a string.'
      throw new ApiError('INVALID_BODY', `The number under ${show(key)} is too large to hold exactly. ${advice}`)
    }
  }
  return parsed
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

/** Throws if the URL has a query. A call that ignored a filter would do more than its client meant. */
export function refuseQuery(request: Request): void {
  const { search } = new URL(request.url)
  if (search) throw new OptionError('The query', [], `this call takes none, but got ${show(search)}.`)
}
