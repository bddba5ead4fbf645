/** Converts the branches of a schema, so that the validator looks into only those that a value could be meant for. */
import type { Schema } from '@cfworker/json-schema'
import { isPlainObject } from '../../core/values.js'
import type { DocumentNode } from '../document/node.js'
import type { Reading } from './convert.js'
import { constantsOf, familyOf, variantsOf } from './discriminator.js'

/** No value fits this. The validator gives `false` no place in its errors. */
export const NOTHING: Schema = { not: {} }

/** How to convert a schema where it stands, and one that is known by a name. */
interface Converters {
  inline(node: DocumentNode): Schema
  named(node: DocumentNode): Schema
}

/** `anyOf` and `oneOf`, or in their place the choice that a discriminator makes. */
export function choicesOf(node: DocumentNode, mode: Reading['mode'], convert: Converters): Schema[] {
  const { name, variants } = variantsOf(node)
  if (variants.length > 0) {
    const required = mode === 'partial' ? [] : [name]
    const anyOf = variants.map(({ tags, schema }) =>
      guarded(
        { required, properties: { [name]: { enum: tags } } },
        schema.value === node.value ? {} : convert.named(schema),
      ),
    )
    return [{ anyOf, discriminator: name }]
  }
  return ['anyOf', 'oneOf'].flatMap((keyword) => {
    const branches = node
      .get(keyword)
      .items()
      .map((each) => behindConstants(each, convert))
    const mayOverlap = mode === 'partial' || mode === 'overlapping'
    return branches.length > 0 ? [{ [mayOverlap ? 'anyOf' : keyword]: branches }] : []
  })
}

/** The branch that a guard stands before, or the schema itself. */
export function unguarded(schema: Schema): Schema {
  return schema.isGuard ? (schema.then as Schema) : schema
}

/** A branch's constant fields are checked first. In a tree, checking all else of each branch would take exponential time. */
function behindConstants(branch: DocumentNode, convert: Converters): Schema {
  const declarations = familyOf(branch)
    .map((each) => each.get('properties'))
    .filter(({ value }) => isPlainObject(value))
  const constants = declarations.flatMap((each) => each.entries()).filter(([, field]) => constantsOf([field]))
  if (constants.length === 0) return convert.inline(branch)
  const properties = Object.fromEntries(constants.map(([name, field]) => [name, convert.inline(field)]))
  return guarded({ properties }, convert.inline(branch))
}

function guarded(guard: Schema, branch: Schema): Schema {
  // biome-ignore lint/suspicious/noThenProperty: a keyword of JSON Schema
  return { if: guard, then: branch, else: NOTHING, isGuard: true }
}
