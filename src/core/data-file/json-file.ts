/** Reads plain JSON with Node's own parser, which is much faster than the one that knows each value's line. */
import { isUtf8 } from 'node:buffer'
import type { OptionPath } from '../errors.js'
import { escapeControls } from '../text.js'
import { orNull } from '../values.js'
import type { DataFile } from './form.js'

/** Undefined for a file that is not plain JSON in UTF-8, repeats a key, or is too deep. A YamlFile reads or explains those. */
export function readPlainJson(name: string, bytes: Buffer, maxDepth: number): DataFile | undefined {
  if (!isUtf8(bytes)) return undefined
  const decode = (): string => bytes.toString().replace(/^\ufeff/, '')
  const text = decode()
  const data = orNull((): unknown => JSON.parse(text))
  if (data === null || keysIn(data, maxDepth) !== keysWritten(text)) return undefined
  return { data, locate: (path) => `${escapeControls(name)}:${lineOf(decode(), path)}` }
}

/** NaN if the value is nested deeper than `depth`. */
function keysIn(value: unknown, depth: number): number {
  if (typeof value !== 'object' || value === null) return 0
  if (depth === 0) return Number.NaN
  const items = Object.values(value)
  return items.reduce((sum: number, item) => sum + keysIn(item, depth - 1), Array.isArray(value) ? 0 : items.length)
}

function keysWritten(json: string): number {
  const marks = /[":]/g
  let count = 0
  while (marks.test(json)) {
    if (json[marks.lastIndex - 1] === ':') count++
    else marks.lastIndex = stringEnd(json, marks.lastIndex)
  }
  return count
}

/** The line of the value at `path`, or else of the nearest thing around it. */
function lineOf(json: string, path: OptionPath): number {
  const marks = /[",:[\]{}]|[^\s",:[\]{}]+/g
  /** The key or index that is being read at each level. An object's is undefined until its key has come. */
  const steps: (string | number | undefined)[] = []
  let offset = 0
  let reached = 0
  for (let found = marks.exec(json); found && reached < path.length; found = marks.exec(json)) {
    const [mark] = found
    const last = steps.length - 1
    const step = steps[last]
    if (mark === '"') marks.lastIndex = stringEnd(json, marks.lastIndex)
    if (mark === '"' && step === undefined) steps[last] = JSON.parse(json.slice(found.index, marks.lastIndex))
    if (mark === ',') steps[last] = typeof step === 'number' ? step + 1 : undefined
    else if (mark === ']' || mark === '}') steps.pop()
    else if (last === reached && steps.every((each, index) => `${each}` === `${path[index]}`)) {
      offset = found.index
      reached++
    }
    if (mark === '[' || mark === '{') steps.push(mark === '[' ? 0 : undefined)
  }
  return json.slice(0, offset).split('\n').length
}

/** The position after the quote that ends a string. One pattern for a whole string would overflow the stack on a long one. */
function stringEnd(json: string, start: number): number {
  for (let quote = json.indexOf('"', start); ; quote = json.indexOf('"', quote + 1)) {
    let before = quote
    while (json[before - 1] === '\\') before--
    if ((quote - before) % 2 === 0) return quote + 1
  }
}
