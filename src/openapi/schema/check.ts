/** Checks a value against a converted schema, and says in our own words how it differs. */
import { type OutputUnit, type Schema, validate } from '@cfworker/json-schema'
import type { OptionPath } from '../../core/errors.js'
import { leastBy } from '../../core/nearest.js'
import { formatPath } from '../../core/options.js'
import { escapeControls, show } from '../../core/text.js'
import { getOwn, isPlainObject, orNull } from '../../core/values.js'
import { pointerSteps } from '../document/refs.js'
import { unguarded } from './choices.js'
import type { Schemas } from './schemas.js'
import { choiceOf, type Misfit, wordsFor } from './wording.js'

/** The validator recurses, so a deeper value could overflow the stack. */
const MAX_DEPTH = 200

/** These only announce the errors that follow them. */
const HEADINGS =
  /^(?:\$ref|allOf|if|(?:pattern|additional|unevaluated)?[Pp]roperties|(?:prefix|additional|unevaluated)?[Ii]tems|dependentSchemas)$/

/** The errors that follow these are about attempts, and not each a fault. */
const ATTEMPTS = new Set(['anyOf', 'oneOf', 'contains', 'minContains', 'propertyNames'])

export function fits(value: unknown, list: readonly Schema[], schemas: Schemas): boolean {
  return !flawIn(value) && list.every((schema) => validate(value, schema, '2020-12', schemas.lookup, true).valid)
}

/** One line for each way in which the value differs. `name` is what the lines call it. */
export function differencesOf(value: unknown, schema: Schema, schemas: Schemas, name: string): string[] {
  if (fits(value, [schema], schemas)) return []
  const flaw = flawIn(value)
  if (flaw) return [`${escapeControls(name)}: ${flaw}`]
  const lineOf = ({ path, words }: Misfit): string =>
    `${escapeControls(name)}${formatPath(['_', ...path]).slice(1)}: ${words}`
  return [...new Set(misfitsOf(value, schema, schemas, []).map(lineOf))]
}

function misfitsOf(value: unknown, schema: Schema, schemas: Schemas, base: OptionPath): Misfit[] {
  const misfits: Misfit[] = []
  let attempt: OutputUnit | undefined
  for (const error of errorsOf(value, schema, schemas)) {
    if (HEADINGS.test(error.keyword) || (attempt && isWithin(error, attempt))) continue
    attempt = ATTEMPTS.has(error.keyword) ? error : undefined
    const { found, path } = valueAt(value, error.instanceLocation, base)
    const steps = stepsOf(error.keywordLocation).slice(0, -1)
    const holder = schemaAt(schema, steps, schemas)
    if (error.keyword === 'anyOf' || error.keyword === 'oneOf')
      misfits.push(...misfitsOfChoice(found, holder, schemas, path))
    else misfits.push(...wordsFor(error, found, path, holder, schemaAt(schema, steps.slice(0, -1), schemas)))
  }
  return misfits
}

/** How a value differs from the branch that it was most likely meant for. */
function misfitsOfChoice(value: unknown, holder: Schema, schemas: Schemas, path: OptionPath): Misfit[] {
  const { anyOf, oneOf, discriminator } = holder
  let branches = anyOf ?? oneOf ?? []
  const fitting = branches.filter((branch) => fits(value, [branch], schemas)).length
  if (fitting > 1) return [{ path, words: `it fits ${fitting} schemas of a oneOf, and must fit exactly one` }]
  if (typeof discriminator === 'string') {
    const tags = branches.flatMap(({ if: tag }) => (tag?.properties?.[discriminator] as Schema | undefined)?.enum)
    branches = branches.filter(({ if: tag = {} }) => fits(value, [tag], schemas))
    const given = isPlainObject(value) ? getOwn(value, discriminator) : undefined
    if (branches.length === 0) return [choiceOf([...path, discriminator], tags, given)]
  }
  const distance = (branch: Schema): number =>
    errorsOf(value, branch, schemas).reduce((sum, error) => sum + weightOf(error), 0)
  return misfitsOf(value, leastBy(branches.map(unguarded), distance) as Schema, schemas, path)
}

/** Another type, or another constant in a field, shows that a branch is the wrong one altogether. */
function weightOf({ keyword, instanceLocation }: OutputUnit): number {
  if (HEADINGS.test(keyword)) return 0
  const depth = instanceLocation.split('/').length - 1
  if (depth === 0 && keyword === 'type') return 1e6
  return depth <= 1 && (keyword === 'enum' || keyword === 'const') ? 1e3 : 1
}

/** The validator overflows the stack on a list of some 100,000 errors. It then gives only the first. */
function errorsOf(value: unknown, schema: Schema, { lookup }: Schemas): OutputUnit[] {
  const all = orNull(() => validate(value, schema, '2020-12', lookup, false))
  return (all ?? validate(value, schema, '2020-12', lookup, true)).errors
}

function isWithin(error: OutputUnit, attempt: OutputUnit): boolean {
  const scope = attempt.keywordLocation.replace(/minContains$/, 'contains')
  return (
    error.keywordLocation.startsWith(`${scope}/`) &&
    `${error.instanceLocation}/`.startsWith(`${attempt.instanceLocation}/`)
  )
}

function stepsOf(location: string): string[] {
  return pointerSteps(decodeURI(location))
}

function valueAt(value: unknown, location: string, base: OptionPath): { found: unknown; path: OptionPath } {
  let found = value
  const path = [...base]
  for (const step of stepsOf(location)) {
    path.push(Array.isArray(found) ? Number(step) : step)
    found = getOwn(found as Record<string, unknown>, step)
  }
  return { found, path }
}

function schemaAt(schema: Schema, steps: readonly string[], { lookup }: Schemas): Schema {
  const next = (holder: Schema, step: string): Schema =>
    (step === '$ref' && typeof holder.$ref === 'string' ? lookup[holder.$ref] : holder[step]) ?? {}
  return steps.reduce(next, schema)
}

/** Why the validator would throw on a value, if it would. */
function flawIn(value: unknown, depth = 0): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  if (depth >= MAX_DEPTH) return `it is nested more than ${MAX_DEPTH} deep`
  for (const [key, item] of Object.entries(value)) {
    const flaw = /\p{Cs}/u.test(key) ? `the key ${show(key)} is not Unicode text` : flawIn(item, depth + 1)
    if (flaw) return flaw
  }
  return undefined
}
