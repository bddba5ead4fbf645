/** Checks the body of a request or a reply against the `content` that the document has for its type. */
import { decodeText } from '../core/charset.js'
import { FORM_TYPE, isJsonType, parseMediaType } from '../core/media-type.js'
import { show } from '../core/text.js'
import { orNull } from '../core/values.js'
import { fieldOf } from '../http/routes/sent-field.js'
import { parsePairs } from '../http/url.js'
import type { Content } from './document/content.js'
import { checkForm } from './request/form.js'
import { typedValue } from './request/typed-value.js'
import { differencesOf } from './schema/check.js'
import type { Reading } from './schema/convert.js'
import type { Schemas } from './schema/schemas.js'
import { shapesOf, typesOf } from './schema/shapes.js'

export type BodyCheck = (bytes: Buffer) => string[]

/** These have a schema for a whole body that is not JSON, and there is no telling how it applies. */
const UNREADABLE = /[/+](?:xml|ya?ml|x-yaml|event-stream|x-ndjson|jsonl|csv)$|^multipart\//

/** The check for a body whose Content-Type is `header`. Undefined if any bytes will do. Throws if it cannot be checked. */
export function bodyCheckFor(
  content: Content,
  header: string,
  schemas: Schemas,
  reading: Reading,
): BodyCheck | undefined {
  const node = content.node.get('schema')
  if (!node.exists) return undefined
  const schema = schemas.of(node, reading)
  const { type, parameters } = parseMediaType(header)
  const charset = parameters.get('charset')
  const textOf = (bytes: Buffer): string => orNull(() => decodeText(bytes, charset)) ?? decodeText(bytes)
  const isFile = [...shapesOf([schema], schemas)].some((shape) => shape.isFile)
  if (isFile) return undefined
  if (type === FORM_TYPE) {
    return (bytes) => checkForm(parsePairs(bytes.toString('latin1')), schema, content.node.get('encoding'), schemas)
  }
  if (isJsonType(type) || type === 'text/json') {
    return (bytes) => {
      const parsed = orNull((): [unknown] => [JSON.parse(textOf(bytes))])
      if (parsed) return differencesOf(parsed[0], schema, schemas, 'body')
      return [`body: expected JSON, got ${bytes.length === 0 ? 'nothing' : show(textOf(bytes))}`]
    }
  }
  const types = typesOf([schema], schemas)
  if (types.size === 0) return undefined
  if (UNREADABLE.test(type) && !types.has('string'))
    throw node.error(`cannot be checked against a body of the type ${type}.`)
  return (bytes) => differencesOf(typedValue(fieldOf([textOf(bytes)]), [schema], schemas), schema, schemas, 'body')
}
