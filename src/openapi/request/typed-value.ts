/** Everything in a query, a header or a form is text. Its schema says what that text stands for. */
import type { InstanceType as JsonType, Schema } from '@cfworker/json-schema'
import { decodeText } from '../../core/charset.js'
import { orNull } from '../../core/values.js'
import { fieldOf, isListKey, listedIn, type SentField, toData } from '../../http/routes/sent-field.js'
import { fits } from '../schema/check.js'
import type { Schemas } from '../schema/schemas.js'
import { type Shape, shapesOf } from '../schema/shapes.js'

const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i
const ANY_TYPE: JsonType[] = ['string', 'number', 'boolean', 'array', 'object', 'null']

/** The first reading of the field that fits. If none does, the likeliest, so that the check can say what is wrong with it. */
export function typedValue(field: SentField, list: readonly Schema[], schemas: Schemas): unknown {
  const misfits: unknown[] = []
  for (const shape of shapesOf(list, schemas)) {
    for (const type of shape.types ?? ANY_TYPE) {
      for (const value of readingsAs(type, field, shape, schemas)) {
        if (fits(value, list, schemas)) return value
        misfits.push(value)
      }
    }
  }
  return misfits.length > 0 ? misfits[0] : toData(field)
}

function* readingsAs(type: JsonType, field: SentField, shape: Shape, schemas: Schemas): Generator<unknown> {
  const { values, children } = field
  const [only] = values.length === 1 && children.size === 0 ? values : []
  if (only !== undefined) yield* textAs(type, typeof only === 'string' ? only : decodeText(only.body))
  if (type === 'object' && values.length === 0) {
    yield Object.fromEntries(
      [...children].map(([name, child]) => [name, typedValue(child, shape.property(name), schemas)]),
    )
  }
  if (type === 'array' && [...children.keys()].every(isListKey)) {
    const each = (holder: SentField): SentField[] => holder.values.map((value) => fieldOf([value]))
    const listed = listedIn(children).flatMap(([key, child]) =>
      key === '' && child.children.size === 0 ? each(child) : [child],
    )
    yield [...each(field), ...listed].map((item, index) => typedValue(item, shape.item(index), schemas))
  }
}

function textAs(type: JsonType, text: string): unknown[] {
  switch (type) {
    case 'string':
      return [text]
    case 'null':
      return text === '' ? [null] : []
    case 'boolean':
      return /^(?:[Tt]rue|[Ff]alse)$/.test(text) ? [text.toLowerCase() === 'true'] : []
    case 'array':
      return text === '' ? [[]] : text.startsWith('[') ? (orNull(() => [JSON.parse(text)]) ?? []) : []
    case 'object':
      return text.trimStart().startsWith('{') ? (orNull(() => [JSON.parse(text)]) ?? []) : []
    default:
      return NUMBER.test(text) ? [Number(text)] : []
  }
}
