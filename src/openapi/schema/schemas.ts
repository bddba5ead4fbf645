import type { Schema } from '@cfworker/json-schema'
import { orNull } from '../../core/values.js'
import type { DocumentNode } from '../document/node.js'
import { ENDLESS } from '../document/refs.js'
import { convert, type Reading } from './convert.js'

/** The schemas of a document as plain JSON Schema. Each is converted when a value first reaches it. */
export class Schemas {
  /** What each `$ref` of a converted schema stands for. Reading an entry throws if the schema cannot be checked. */
  readonly lookup: Record<string, Schema> = Object.create(null)
  readonly #refs = new Map<unknown, Map<string, Schema>>()
  #count = 0

  /** A `$ref` to the converted schema. It is the same object for the same arguments. */
  of(node: DocumentNode, reading: Reading): Schema {
    const refs = this.#refs.get(node.value) ?? new Map<string, Schema>()
    const variant = `${reading.mode} ${reading.asBase}`
    const ref =
      refs.get(variant) ??
      this.#define(
        () => convert(node, reading, this),
        () => node.error(ENDLESS),
      )
    this.#refs.set(node.value, refs.set(variant, ref))
    return ref
  }

  /** A schema that throws `error` if a value reaches it. Values that do not can still be checked. */
  failing(error: unknown): Schema {
    const $ref = `${++this.#count}`
    Object.defineProperty(this.lookup, $ref, {
      get() {
        throw error
      },
    })
    return { $ref }
  }

  #define(make: () => Schema, endless: () => Error): Schema {
    const $ref = `${++this.#count}`
    const settle = (value: Schema): void => void Object.defineProperty(this.lookup, $ref, { value, configurable: true })
    const get = (): Schema | undefined => {
      const schema = make()
      settle(schema)
      if (this.#leadsTo($ref, schema, new Set())) settle(this.failing(endless()))
      return this.lookup[$ref]
    }
    Object.defineProperty(this.lookup, $ref, { get, configurable: true })
    return { $ref }
  }

  /** Whether checking a value against `schema` would check that same value against `$ref`. */
  #leadsTo($ref: string, schema: Schema | undefined | null, seen: Set<Schema>): boolean {
    if (!schema || seen.has(schema)) return false
    if (schema.$ref === $ref) return true
    seen.add(schema)
    const { allOf = [], anyOf = [], oneOf = [], dependentSchemas = {} } = schema
    const target = orNull(() => this.lookup[schema.$ref ?? ''])
    const inPlace = [target, ...allOf, ...anyOf, ...oneOf, schema.not, schema.if, schema.then, schema.else]
    return [...inPlace, ...Object.values(dependentSchemas)].some((each) => this.#leadsTo($ref, each as Schema, seen))
  }
}
