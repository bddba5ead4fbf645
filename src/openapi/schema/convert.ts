/** Turns a Schema Object of OpenAPI 3.0 or 3.1 into the JSON Schema that one side of an exchange must fit. */
import type { Schema } from '@cfworker/json-schema'
import { isPlainObject } from '../../core/values.js'
import type { DocumentNode } from '../document/node.js'
import { chainOf } from '../document/refs.js'
import { choicesOf, NOTHING } from './choices.js'
import { familyOf, tagOfSubtype } from './discriminator.js'
import { plainKeywords } from './keywords.js'
import { unicodePattern } from './pattern.js'
import type { Schemas } from './schemas.js'

export interface Reading {
  /** An `overlapping` reply may fit several branches of a `oneOf`. A `partial` one may also leave out what is required. */
  readonly mode: 'request' | 'reply' | 'overlapping' | 'partial'
  /** The schema is read for a subtype that includes it, so its discriminator must not lead back there. */
  readonly asBase?: boolean | undefined
}

const ONE_SCHEMA = [
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
  'additionalItems',
  'unevaluatedItems',
  'contains',
  'then',
  'else',
]
const CONDITIONS = ['not', 'if']
const ABOUT_PRESENCE = ['required', 'minProperties', 'dependentRequired']

/** `owner` is the schema that includes this one with `allOf`. A part that cannot be checked becomes a failing schema. */
export function convert(node: DocumentNode, reading: Reading, schemas: Schemas, owner?: DocumentNode): Schema {
  if (!node.exists || node.value === true) return {}
  if (node.value === false) return NOTHING
  try {
    if (!isPlainObject(node.value)) throw node.mustBe('a schema')
    const schema = { ...plainKeywords(node), ...subschemas(node, reading, schemas, owner) }
    const required = schema.required?.filter((name) => !isWithheld(propertiesNamed(owner ?? node, name), reading))
    if (required) schema.required = required
    if (reading.mode === 'partial') for (const keyword of ABOUT_PRESENCE) delete schema[keyword]
    return node.value.nullable === true ? withNull(schema) : schema
  } catch (error) {
    return schemas.failing(error)
  }
}

function subschemas(node: DocumentNode, { mode, asBase }: Reading, schemas: Schemas, owner?: DocumentNode): Schema {
  const inner = (each: DocumentNode): Schema => convert(each, { mode }, schemas)
  const byName = (each: DocumentNode, read = inner, rename = (name: string): string => name): object =>
    Object.fromEntries(each.entries().map(([name, value]) => [rename(name), read(value)]))
  const property = (each: DocumentNode): Schema =>
    isWithheld([each], { mode }) ? { ...NOTHING, withheld: mode === 'request' ? 'readOnly' : 'writeOnly' } : inner(each)
  const schema: Schema = {}
  for (const [keyword, value] of node.entries().filter(([, each]) => each.exists)) {
    if (ONE_SCHEMA.includes(keyword)) schema[keyword] = inner(value)
    // Leaving `required` out of a condition would change what it asks.
    if (CONDITIONS.includes(keyword))
      schema[keyword] = convert(value, { mode: mode === 'request' ? mode : 'reply' }, schemas)
    if (keyword === 'items') schema.items = Array.isArray(value.value) ? value.items().map(inner) : inner(value)
    if (keyword === 'prefixItems') schema.prefixItems = value.items().map(inner)
    if (keyword === 'properties') schema.properties = byName(value, property) as Record<string, Schema>
    if (keyword === 'dependentSchemas') schema.dependentSchemas = byName(value) as Record<string, Schema>
    if (keyword === 'patternProperties') {
      schema.patternProperties = byName(value, inner, (name) => unicodePattern(name, value)) as Record<string, Schema>
    }
    if (keyword === 'allOf') schema.allOf = value.items().map((each) => convert(each, { mode }, schemas, owner ?? node))
  }
  const [, target] = chainOf(node)
  const tag = target && owner && tagOfSubtype(owner, target)
  if (target) schema.$ref = schemas.of(target, { mode, asBase: tag ? true : undefined }).$ref as string
  // The validator ignores `tags`, which tells the maker of values what a client would expect there.
  if (tag) schema.properties = { [tag.name]: { tags: tag.values }, ...schema.properties }
  if (asBase) return schema
  const { allOf = [] } = schema
  const choices = choicesOf(node, mode, { inline: inner, named: (each) => schemas.of(each, { mode }) })
  return choices.length > 0 ? { ...schema, allOf: [...choices, ...allOf] } : schema
}

/** `nullable` lets null through whatever else the schema says, which is how documents mean it. */
function withNull(schema: Schema): Schema {
  const { type, enum: choices, $ref, allOf, not } = schema
  if (type === undefined || ($ref ?? allOf ?? not ?? schema.const) !== undefined)
    return { anyOf: [schema, { type: 'null' }] }
  return { ...schema, type: [...new Set([type, 'null' as const].flat())], ...(choices && { enum: [...choices, null] }) }
}

function propertiesNamed(node: DocumentNode, name: string): DocumentNode[] {
  return familyOf(node).map((each) => each.get('properties').get(name))
}

/** Whether a property is `readOnly` in a request, or `writeOnly` in a reply. */
function isWithheld(declarations: readonly DocumentNode[], { mode }: Reading): boolean {
  const keyword = mode === 'request' ? 'readOnly' : 'writeOnly'
  return declarations.some((each) => each.exists && familyOf(each).some((part) => part.get(keyword).value === true))
}
