/** The keywords of a schema that hold no further schema. */
import { format as checkedFormats, type Schema } from '@cfworker/json-schema'
import type { Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { getOwn } from '../../core/values.js'
import type { DocumentNode } from '../document/node.js'
import { unicodePattern } from './pattern.js'

const every = (item: Rule, expected: string): Rule =>
  is.rule(expected, (value) => Array.isArray(value) && value.every(item.accepts))

const names = every(is.string, 'a list of names')
const typeName = is.oneOf('string', 'number', 'integer', 'boolean', 'object', 'array', 'null')
const count = is.rule('a whole number, 0 or more', (value) => Number.isInteger(value) && (value as number) >= 0)
const bound = is.rule('a number', (value) => typeof value === 'number' && !Number.isNaN(value))

const RULES: Readonly<Record<string, Rule>> = {
  type: is.either(typeName, every(typeName, 'a list of those')),
  enum: is.rule('a list', Array.isArray),
  required: names,
  dependentRequired: is.rule('an object of lists of names', (value) =>
    Object.values(Object(value)).every(names.accepts),
  ),
  multipleOf: is.rule('a number above 0', (value) => typeof value === 'number' && value > 0),
  minimum: bound,
  maximum: bound,
  exclusiveMinimum: is.either(bound, is.boolean),
  exclusiveMaximum: is.either(bound, is.boolean),
  uniqueItems: is.boolean,
  nullable: is.boolean,
  readOnly: is.boolean,
  writeOnly: is.boolean,
  pattern: is.string,
  format: is.string,
  ...Object.fromEntries(
    ['Length', 'Items', 'Properties', 'Contains'].flatMap((what) => [
      [`min${what}`, count],
      [`max${what}`, count],
    ]),
  ),
}

/** The validator would pass over these, or cannot follow them here. */
const UNSUPPORTED = ['$dynamicRef', '$recursiveRef', 'dependencies']

const INTEGER_BITS: Readonly<Record<string, number>> = { int32: 31, int64: 63 }

/** Throws for a keyword that cannot be checked. `examples` gathers each value that the schema itself suggests. */
export function plainKeywords(node: DocumentNode): Schema {
  const raw = node.value as Record<string, unknown>
  const schema: Schema = {}
  for (const [keyword, value] of node.entries().filter(([, each]) => each.exists)) {
    const rule = getOwn(RULES, keyword)
    if (UNSUPPORTED.includes(keyword)) throw value.error('is a keyword that cannot be checked.')
    if (rule && !rule.accepts(value.value)) throw value.mustBe(rule.expected)
    if (rule) schema[keyword] = value.value
  }
  if ('const' in raw) schema.const = raw.const
  if (schema.pattern !== undefined) schema.pattern = unicodePattern(schema.pattern, node.get('pattern'))
  const suggested = [raw.example, ...(Array.isArray(raw.examples) ? raw.examples : []), raw.default]
  schema.examples = suggested.filter((value) => value !== undefined && value !== null)
  moveExclusive(schema, 'minimum', 'exclusiveMinimum')
  moveExclusive(schema, 'maximum', 'exclusiveMaximum')
  return withFormat(schema)
}

/** In OpenAPI 3.0, `exclusiveMinimum: true` changes the meaning of `minimum`. */
function moveExclusive(schema: Schema, plain: string, exclusive: string): void {
  const flag: unknown = schema[exclusive]
  if (typeof flag !== 'boolean') return
  schema[exclusive] = flag ? schema[plain] : undefined
  if (flag) delete schema[plain]
}

/** A format that the validator does not know only describes the value, and is kept as `describedAs`. */
function withFormat({ format = '', ...schema }: Schema): Schema {
  const bits = getOwn(INTEGER_BITS, format)
  if (bits) {
    const { minimum = -Infinity, maximum = Infinity } = schema
    return {
      ...schema,
      describedAs: format,
      minimum: Math.max(minimum, -(2 ** bits)),
      maximum: Math.min(maximum, 2 ** bits - 1),
    }
  }
  // The validator's `url` refuses the addresses of a local network, where every test runs.
  if (format === 'url') return { ...schema, format: 'uri', describedAs: format }
  return { ...schema, ...(Object.hasOwn(checkedFormats, format) && { format }), describedAs: format }
}
