/** Makes a value that fits a schema. Each guess is put to the validator, so no wrong one comes out. */
import type { InstanceType as JsonType, Schema } from '@cfworker/json-schema'
import { getOwn, isPlainObject } from '../../core/values.js'
import { fits } from './check.js'
import { numbers, strings } from './sample-scalars.js'
import type { Schemas } from './schemas.js'
import { type Shape, shapesOf } from './shapes.js'

/** Below this depth a value has only what it must. */
const FULL_DEPTH = 4
const MAX_DEPTH = 50

/** A schema that nothing fits could otherwise be searched for ever. */
const MAX_GUESSES = 200_000
const MAX_ITEMS = 1000

/** Where in the whole value a part is being made. */
interface Position {
  readonly depth: number
  /** The `$ref`s of the values around it. */
  readonly trail: readonly string[]
  /** Only what is required is made. */
  readonly lean: boolean
}

/** The same value at each call, or undefined if none was found. It keeps as much of `example` as fits. */
export function sampleOf(schema: Schema, schemas: Schemas, example?: unknown): unknown {
  return new Sampler(schemas).first([schema], { depth: 0, trail: [], lean: false }, example)
}

class Sampler {
  readonly #schemas: Schemas
  #guesses = 0

  constructor(schemas: Schemas) {
    this.#schemas = schemas
  }

  first(list: readonly Schema[], position: Position, example?: unknown): unknown {
    const [value] = this.#values(list, position, example)
    return value
  }

  *#values(list: readonly Schema[], position: Position, example: unknown): Generator<unknown> {
    for (const guess of this.#guess(list, position, example)) {
      if (++this.#guesses > MAX_GUESSES) return
      if (guess !== undefined && fits(guess, list, this.#schemas)) yield guess
    }
  }

  *#guess(list: readonly Schema[], { depth, trail, lean }: Position, example: unknown): Generator<unknown> {
    yield example
    if (depth > MAX_DEPTH) return
    const shapes = shapesOf(list, this.#schemas)
    for (const shape of isPlainObject(example) ? likeliestFirst([...shapes], example) : shapes) {
      const refs = shape.all('$ref')
      const rounds = Math.max(0, ...refs.map((ref) => trail.filter((each) => each === ref).length))
      // An example is finite, but a schema that holds itself is not.
      if (rounds > 1 && example === undefined) continue
      const inner = { depth: depth + 1, trail: [...trail, ...refs], lean: lean || rounds > 0 || depth >= FULL_DEPTH }
      const choices = [...shape.all('const'), ...shape.all('enum').flat()]
      yield* shape.all('tags').flat()
      if (typeof example !== 'object' || example === null) yield* shape.all('examples').flat()
      yield* choices
      if (choices.length > 0) continue
      const types = shape.types ?? (depth === 0 ? ['object'] : ['string', 'object', 'number'])
      if (inner.lean && example === undefined && types.includes('object')) yield null
      for (const type of types.toSorted((a, b) => Number(a === 'null') - Number(b === 'null'))) {
        yield* this.#ofType(type, shape, inner, example)
      }
    }
  }

  #ofType(type: JsonType, shape: Shape, inner: Position, example: unknown): Iterable<unknown> {
    if (type === 'object') return this.#objects(shape, inner, isPlainObject(example) ? example : undefined)
    if (type === 'array') return this.#arrays(shape, inner, Array.isArray(example) ? example : undefined)
    if (type === 'string') return strings(shape)
    if (type === 'null') return [null]
    // A `has_more` that is true would make a client ask for pages without end.
    return type === 'boolean' ? [false, true] : numbers(shape, type === 'integer')
  }

  /** The fullest object first. The others are for limits on the whole, such as a `oneOf` that tells by one field. */
  *#objects(shape: Shape, inner: Position, example: Record<string, unknown> | undefined): Generator<unknown> {
    const values = new Map<string, unknown>()
    const valueFor = (name: string): unknown => {
      if (!values.has(name)) values.set(name, this.first(shape.property(name), inner, example && getOwn(example, name)))
      return values.get(name)
    }
    const required = shape.all('required').flat() as string[]
    if (required.some((name) => valueFor(name) === undefined)) return
    const withThese = (names: readonly string[]): object => {
      const made = [...names, ...required].filter((name) => valueFor(name) !== undefined)
      return Object.fromEntries(made.map((name) => [name, valueFor(name)]))
    }
    const declared = shape.propertyNames
    if (example) yield withThese(Object.keys(example))
    else if (!inner.lean) yield withThese(declared)
    yield withThese([])
    for (const name of declared) if (!required.includes(name)) yield withThese([name])
    const least = Math.max(0, ...shape.all('minProperties'))
    if (least > 0)
      yield withThese([...new Set([...required, ...declared, ...this.#freeNames(shape, inner)])].slice(0, least))
  }

  /** Names for fields that the schema does not declare. */
  #freeNames(shape: Shape, inner: Position): Iterable<string> {
    const [pattern] = shape.all('patternProperties').flatMap(Object.keys)
    const list = [{ type: 'string', pattern }, ...shape.all('propertyNames')] as Schema[]
    return this.#values(list, inner, undefined) as Iterable<string>
  }

  *#arrays(shape: Shape, inner: Position, example: unknown[] | undefined): Generator<unknown> {
    const least = Math.max(0, ...shape.all('minItems'), ...shape.all('minContains'), shape.all('contains').length)
    const tuple = [...shape.all('prefixItems'), ...shape.all('items').filter(Array.isArray)].map(({ length }) => length)
    const usual = example?.length ?? (inner.lean ? 0 : Math.max(1, ...tuple))
    const most = Math.min(MAX_ITEMS, ...shape.all('maxItems'))
    for (const length of new Set([Math.min(Math.max(usual, least), most), least])) {
      if (length <= most) yield this.#items(shape, length, inner, example)
    }
  }

  #items(shape: Shape, length: number, inner: Position, example: unknown[] | undefined): unknown[] | undefined {
    const isUnique = shape.all('uniqueItems').includes(true)
    const contained = Math.max(1, ...shape.all('minContains'))
    const items: unknown[] = []
    const seen = new Set<string>()
    while (items.length < length) {
      const index = items.length
      const list = [...shape.item(index), ...(index < contained ? shape.all('contains') : [])] as Schema[]
      for (const value of this.#values(list, inner, example?.[index])) {
        if (isUnique && seen.size === seen.add(JSON.stringify(value)).size) continue
        items.push(value)
        break
      }
      if (items.length === index) return undefined
    }
    return items
  }
}

/** The shapes in the order of how many fields of the example they declare. */
function likeliestFirst(shapes: Shape[], example: object): Shape[] {
  const known = (shape: Shape): number => shape.propertyNames.filter((name) => Object.hasOwn(example, name)).length
  return shapes.sort((a, b) => known(b) - known(a))
}
