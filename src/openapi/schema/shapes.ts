/** Takes converted schemas apart, for code that makes a value to fit them. */
import type { InstanceType as JsonType, Schema } from '@cfworker/json-schema'
import { getOwn } from '../../core/values.js'
import { NOTHING } from './choices.js'
import type { Schemas } from './schemas.js'

/** Branches multiply, so only this many ways through them are tried. */
const MAX_SHAPES = 300

/** What a schema with no `type` is most likely about. */
const TELLING_KEYWORDS: [JsonType, string[]][] = [
  ['object', ['properties', 'additionalProperties', 'patternProperties', 'required', 'minProperties']],
  ['array', ['items', 'prefixItems', 'minItems', 'contains']],
  ['number', ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf']],
  ['string', ['pattern', 'format', 'describedAs', 'minLength', 'maxLength']],
]

/** One way to fit some schemas: all the parts that apply once a branch is chosen at each fork. */
export class Shape {
  readonly parts: readonly Schema[]

  constructor(parts: readonly Schema[]) {
    this.parts = parts
  }

  /** The types that every part allows. Undefined if nothing tells. */
  get types(): JsonType[] | undefined {
    const lists = this.all('type').map((type) => [type].flat())
    if (lists.length === 0) {
      const told = TELLING_KEYWORDS.filter(([, keywords]) =>
        keywords.some((each) => this.parts.some((part) => part[each])),
      )
      return told.length > 0 ? told.map(([type]) => type) : undefined
    }
    const allows = (list: JsonType[], type: JsonType): boolean =>
      list.includes(type) || (type === 'integer' && list.includes('number'))
    return [...new Set(lists.flat())].filter((type) => lists.every((list) => allows(list, type)))
  }

  get isFile(): boolean {
    return this.all('describedAs').includes('binary')
  }

  get propertyNames(): string[] {
    return [...new Set(this.all('properties').flatMap(Object.keys))]
  }

  /** What each part that has the keyword gives for it. */
  all<Keyword extends string>(keyword: Keyword): NonNullable<Schema[Keyword]>[] {
    return this.parts.map((part) => part[keyword]).filter((value) => value !== undefined)
  }

  property(name: string): Schema[] {
    return this.parts.flatMap(({ properties = {}, patternProperties = {}, additionalProperties }) => {
      const patterned = Object.entries(patternProperties).filter(([pattern]) => new RegExp(pattern, 'u').test(name))
      const own = [getOwn(properties, name) ?? [], patterned.map(([, schema]) => schema)].flat()
      return (own.length > 0 ? own : (additionalProperties ?? [])) as Schema[]
    })
  }

  item(index: number): Schema[] {
    return this.parts.flatMap(({ prefixItems, items, additionalItems }) => {
      const schema = Array.isArray(items) ? (items[index] ?? additionalItems) : (prefixItems?.[index] ?? items)
      return (schema ?? []) as Schema[]
    })
  }
}

/** Each way to fit all of `list`, in the order of the branches. */
export function* shapesOf(list: readonly Schema[], schemas: Schemas): Generator<Shape> {
  let count = 0
  for (const parts of expand(list, [], schemas)) {
    yield new Shape(parts)
    if (++count === MAX_SHAPES) return
  }
}

/** The types that a value of the schema may have. */
export function typesOf(list: readonly Schema[], schemas: Schemas): Set<JsonType> {
  return new Set([...shapesOf(list, schemas)].flatMap(({ types = [] }) => types))
}

function* expand([schema, ...rest]: readonly Schema[], done: Schema[], schemas: Schemas): Generator<Schema[]> {
  if (!schema) return void (yield done)
  if (schema.not === NOTHING.not) return
  const { $ref, allOf = [], anyOf, oneOf, if: condition, then = {}, else: otherwise = {} } = schema
  const certain = [...($ref ? [schemas.lookup[$ref] as Schema] : []), ...allOf]
  // A converted schema has at most one kind of fork, as `anyOf` and `oneOf` stand alone in theirs.
  const branches = anyOf ?? oneOf ?? (condition ? [{ allOf: [condition, then] }, otherwise] : [{}])
  for (const branch of branches) {
    const chosen = (anyOf ?? oneOf ?? condition) ? [branch] : []
    yield* expand([...certain, ...chosen, ...rest], [...done, schema], schemas)
  }
}
