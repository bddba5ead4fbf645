/** Words for the validator's errors, in the form of a miss: `expected …, got …`. */
import type { OutputUnit, Schema } from '@cfworker/json-schema'
import type { OptionPath } from '../../core/errors.js'
import { nearestName } from '../../core/nearest.js'
import { joinWithOr } from '../../core/rules.js'
import { escapeControls, plural, show, truncate } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import { NOTHING } from './choices.js'

/** One way in which a value differs. */
export interface Misfit {
  readonly path: OptionPath
  readonly words: string
}

const LISTED_CHOICES = 10

const TYPE_WORDS: Readonly<Record<string, string>> = {
  integer: 'an integer',
  object: 'an object',
  array: 'an array',
  null: 'null',
}

/** What each keyword expects, given its value in the schema. */
const EXPECTED: Readonly<Record<string, (value: never) => string>> = {
  type: (types: string | string[]) => joinWithOr([types].flat().map((type) => TYPE_WORDS[type] ?? `a ${type}`)),
  const: show,
  minimum: (bound: number) => `at least ${bound}`,
  maximum: (bound: number) => `at most ${bound}`,
  exclusiveMinimum: (bound: number) => `more than ${bound}`,
  exclusiveMaximum: (bound: number) => `less than ${bound}`,
  multipleOf: (factor: number) => `a multiple of ${factor}`,
  minLength: (count: number) => `at least ${plural(count, 'character')}`,
  maxLength: (count: number) => `at most ${plural(count, 'character')}`,
  minItems: (count: number) => `at least ${plural(count, 'item')}`,
  maxItems: (count: number) => `at most ${plural(count, 'item')}`,
  minProperties: (count: number) => `at least ${plural(count, 'field')}`,
  maxProperties: (count: number) => `at most ${plural(count, 'field')}`,
  uniqueItems: () => 'no item twice',
  pattern: (pattern: string) => `a match of /${escapeControls(truncate(pattern))}/`,
  format: (format: string) => `the format ${format}`,
}

/** `schema` has the keyword that failed, and `outer` holds that schema. */
export function wordsFor(error: OutputUnit, value: unknown, path: OptionPath, schema: Schema, outer: Schema): Misfit[] {
  const { keyword } = error
  if (keyword === 'required') {
    const missing = schema.required?.filter((name) => !Object.hasOwn(value as object, name)) ?? []
    return missing.map((name) => ({ path: [...path, name], words: 'expected a value, got nothing' }))
  }
  if (keyword === 'enum') return [choiceOf(path, schema.enum ?? [], value)]
  const got = `got ${show(value)}`
  if (keyword === 'not' && schema.not === NOTHING.not) {
    const guess = nearestName(`${path.at(-1)}`, Object.keys(outer.properties ?? {}))
    const why = schema.withheld
      ? `it is ${schema.withheld}`
      : `the document has no such ${typeof path.at(-1) === 'number' ? 'item' : 'field'}`
    return [
      { path, words: `expected nothing, as ${why}${guess ? ` (did you mean ${escapeControls(guess)}?)` : ''}, ${got}` },
    ]
  }
  const expected = getOwn(EXPECTED, keyword)?.(schema[keyword] as never)
  return [
    { path, words: expected ? `expected ${expected}, ${got}` : `${keyword}: ${escapeControls(truncate(error.error))}` },
  ]
}

export function choiceOf(path: OptionPath, choices: readonly unknown[], value: unknown): Misfit {
  const more = choices.length - LISTED_CHOICES
  const listed = joinWithOr([...choices.slice(0, LISTED_CHOICES).map(show), ...(more > 0 ? [`${more} more`] : [])])
  return { path, words: `expected ${listed || 'nothing'}, got ${value === undefined ? 'nothing' : show(value)}` }
}

/** A whole line for something that is none of the choices. */
export function choiceLine(where: string, choices: readonly unknown[], value: unknown): string {
  return `${where}: ${choiceOf([], choices, value).words}`
}
