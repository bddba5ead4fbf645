import { basename, extname } from 'node:path'
import { orNull } from '../../core/values.js'
import { DocumentNode } from '../document/node.js'
import { chainOf, follow, targetOf } from '../document/refs.js'

/** A schema that a discriminator may choose, with the values that choose it. */
export interface Variant {
  readonly tags: unknown[]
  readonly schema: DocumentNode
}

/** What a schema's discriminator chooses among. There are no variants if it has none, or if one of them has no name. */
export function variantsOf(node: DocumentNode): { name: string; variants: Variant[] } {
  const listed = [...node.get('oneOf').items(), ...node.get('anyOf').items()]
  const discriminator = node.get('discriminator')
  if (!discriminator.exists) return inheritedVariants(listed)
  const name = discriminator.get('propertyName').value
  if (typeof name !== 'string') return { name: '', variants: [] }
  const mapped = discriminator
    .get('mapping')
    .entries()
    .map(([tag, ref]) => ({ tags: [tag], schema: follow(mappedTo(ref)) }))
  const candidates = listed.length > 0 ? listed.map(follow) : subtypesOf(node)
  const unmapped = candidates.filter(({ value }) => !mapped.some(({ schema }) => schema.value === value))
  const variants = [...mapped, ...unmapped.map((schema) => ({ tags: tagsOf(schema, name, node), schema }))]
  return { name, variants: variants.every(({ tags }) => tags.length > 0) ? variants : [] }
}

/** The field and the values by which the discriminator of `base` chooses `node`, or a schema that includes it. */
export function tagOfSubtype(node: DocumentNode, base: DocumentNode): { name: string; values: unknown[] } | undefined {
  if (!base.get('discriminator').exists) return undefined
  const { name, variants } = variantsOf(base)
  const own = variants.filter(({ schema }) => schema.value === node.value)
  const heirs = variants.filter(({ schema }) => familyOf(schema).some(({ value }) => value === node.value))
  return heirs.length > 0 ? { name, values: [...own, ...heirs].flatMap(({ tags }) => tags) } : undefined
}

/** The values to which the declarations of a field hold it, if they name any. */
export function constantsOf(field: readonly DocumentNode[]): unknown[] | undefined {
  const declarations = field.flatMap((each) => familyOf(each))
  const constant = declarations.find((each) => each.get('const').exists)
  return constant
    ? [constant.get('const').value]
    : declarations.map((each) => each.get('enum').value).find(Array.isArray)
}

/** Generators for Java put the discriminator on the base that all the branches include, and none beside the branches. */
function inheritedVariants(branches: readonly DocumentNode[]): { name: string; variants: Variant[] } {
  const targets = branches.map((each) => orNull(() => follow(each)) ?? each)
  const isBase = (each: DocumentNode): boolean => each.get('discriminator').exists
  const base = targets[0] && familyOf(targets[0]).slice(1).find(isBase)
  const { name, variants } = base ? variantsOf(base) : { name: '', variants: [] }
  const ofEach = targets.map(({ value }) => variants.filter(({ schema }) => schema.value === value))
  return { name, variants: ofEach.every(({ length }) => length > 0) ? ofEach.flat() : [] }
}

/** A schema, and all that it includes by `$ref` and `allOf`. A broken `$ref` is reported when a value reaches it. */
export function familyOf(node: DocumentNode, seen = new Set<unknown>()): DocumentNode[] {
  const members = (orNull(() => chainOf(node)) ?? [node]).filter(({ value }) => seen.size < seen.add(value).size)
  const included = (each: DocumentNode): DocumentNode[] => orNull(() => each.get('allOf').items()) ?? []
  return members.flatMap((each) => [each, ...included(each).flatMap((part) => familyOf(part, seen))])
}

function componentsOf({ file }: DocumentNode): DocumentNode {
  return DocumentNode.topOf(file.files.root).get('components').get('schemas')
}

/** A mapping gives a reference, or the bare name of a component. */
function mappedTo(ref: DocumentNode): DocumentNode {
  const named = componentsOf(ref).get(ref.text())
  return named.exists ? named : targetOf(ref)
}

/** The components that include `base`, and then `base` itself. */
function subtypesOf(base: DocumentNode): DocumentNode[] {
  const components = componentsOf(base)
    .entries()
    .map(([, each]) => each)
  const subtypes = components.filter(
    (each) =>
      each.get('allOf').exists &&
      familyOf(each)
        .slice(1)
        .some(({ value }) => value === base.value),
  )
  return subtypes.length > 0 ? [...subtypes, base] : []
}

/** Many documents have no mapping, and give each variant's value in the variant. Otherwise it is the schema's name. */
function tagsOf(schema: DocumentNode, name: string, base: DocumentNode): unknown[] {
  const ownParts = familyOf(schema, new Set([base.value]))
  const constants = constantsOf(ownParts.map((each) => each.get('properties').get(name)))
  if (constants) return constants
  if (!schema.parent) return [basename(schema.file.path, extname(schema.file.path))]
  return typeof schema.step === 'string' && !/^\d+$/.test(schema.step) ? [schema.step] : []
}
