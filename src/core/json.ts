/** JSON in which a whole number keeps all its digits. Node 20's own parser and writer cannot do that. */
import { setOwn } from './values.js'

/** A number of more digits than this is Infinity to JavaScript, and too slow to read as a BigInt. */
const LONG_INTEGER = /^-?\d{16,400}(?:\.0+)?$/

/** As `JSON.parse`, but a whole number that would be rounded becomes a BigInt. */
export function parseExactJson(text: string): unknown {
  const rounded: unknown = JSON.parse(text)
  if (!/\d{16}/.test(text)) return rounded
  const root = { value: rounded }
  // The two trees have one shape, and differ only where a number was quoted. They may be deeper than the stack.
  const pending: [object, object][] = [[root, { value: JSON.parse(quoteLongIntegers(text)) }]]
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [holder, quoted] = pair as [Record<string, unknown>, Record<string, unknown>]
    for (const [key, value] of Object.entries(holder)) {
      const twin = quoted[key]
      if (typeof value === 'object' && value !== null) pending.push([value, twin as object])
      else if (typeof value === 'number' && typeof twin === 'string')
        setOwn<unknown>(holder, key, BigInt(twin.replace(/\.0+$/, '')))
    }
  }
  return root.value
}

/** As `JSON.stringify`, but a BigInt is written as a number. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value)
  } catch {
    // The mark is random, so that no text in the value has it. A value that failed for another reason fails again.
    const mark = `bigint-${Math.random().toString(36).slice(2)}:`
    const marked = JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? `${mark}${each}` : each))
    return marked.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1')
  }
}

function quoteLongIntegers(json: string): string {
  let inString = false
  return json.replace(/\\.|"|-?\d[\d.eE+-]*/gs, (token) => {
    if (token === '"') inString = !inString
    return !inString && LONG_INTEGER.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token
  })
}
