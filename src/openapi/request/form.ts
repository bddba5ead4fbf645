import type { Schema } from '@cfworker/json-schema'
import { parseMediaType } from '../../core/media-type.js'
import { escapeControls, show } from '../../core/text.js'
import type { SentFields } from '../../http/routes/request-reader.js'
import { isSent, type SentField, treeOf } from '../../http/routes/sent-field.js'
import { isInRange } from '../document/content.js'
import type { DocumentNode } from '../document/node.js'
import { differencesOf } from '../schema/check.js'
import type { Schemas } from '../schema/schemas.js'
import { type Shape, shapesOf } from '../schema/shapes.js'
import { choiceLine } from '../schema/wording.js'
import { Style } from './styles.js'
import { typedValue } from './typed-value.js'

/** How a URL-encoded or multipart form differs from its schema. `encodings` is the `encoding` beside that. */
export function checkForm(fields: SentFields, schema: Schema, encodings: DocumentNode, schemas: Schemas): string[] {
  const shapes = [...shapesOf([schema], schemas)]
  const declared = new Set(shapes.flatMap((shape) => shape.propertyNames))
  const form = treeOf(fields, declared)
  const problems: string[] = []
  for (const [name, encoding] of encodings.entries()) {
    const where = `body.${escapeControls(name)}`
    const list = shapes.find((shape) => shape.propertyNames.includes(name))?.property(name) ?? []
    const field = new Style(name, encoding, 'form', list, schemas).readFields(fields, declared)
    if (typeof field === 'string') problems.push(`${where}: ${field}`)
    else if (isSent(field)) {
      // The fields of an exploded object move from the top of the form into that object.
      if (!form.children.has(name)) for (const moved of field.children.keys()) form.children.delete(moved)
      form.children.set(name, field)
      problems.push(...wrongTypes(field, encoding.get('contentType'), where))
    }
  }
  return problems.length > 0 ? problems : differencesOf(typedValue(form, [schema], schemas), schema, schemas, 'body')
}

/** A line for each file of a multipart form that came as plain text, which is what `FormData` makes of a wrong value. */
export function textsForFiles(fields: SentFields, schema: Schema, schemas: Schemas): string[] {
  const shapes = [...shapesOf([schema], schemas)]
  const isFile = (list: readonly Schema[]): boolean =>
    [...shapesOf(list, schemas)].every((shape) => shape.isFile || isListOfFiles(shape))
  const isListOfFiles = (shape: Shape): boolean =>
    shape.types?.join() === 'array' && [...shapesOf(shape.item(0), schemas)].every((item) => item.isFile)
  return Object.entries(fields).flatMap(([name, values]) => {
    const text = [values].flat().find((value) => typeof value === 'string')
    const owners = shapes.filter((shape) => shape.propertyNames.includes(name))
    const isWrong = text !== undefined && owners.length > 0 && owners.every((shape) => isFile(shape.property(name)))
    return isWrong ? `body.${escapeControls(name)}: expected a file, got the text ${show(text)}` : []
  })
}

/** A line for each upload whose type is not among those that its encoding lists. */
function wrongTypes({ values }: SentField, listed: DocumentNode, where: string): string[] {
  if (!listed.exists) return []
  const ranges = listed
    .text()
    .split(',')
    .map((range) => parseMediaType(range).type)
  const types = values.flatMap((value) => (typeof value === 'string' ? [] : parseMediaType(value.contentType).type))
  const wrong = types.filter((type) => !ranges.some((range) => isInRange(type, range)))
  return wrong.map((type) => choiceLine(`the type of ${where}`, ranges, type))
}
