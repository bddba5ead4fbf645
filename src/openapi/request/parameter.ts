import type { Schema } from '@cfworker/json-schema'
import { isJsonType } from '../../core/media-type.js'
import { escapeControls, show } from '../../core/text.js'
import { orNull } from '../../core/values.js'
import type { SentFields } from '../../http/routes/request-reader.js'
import { isSent, type SentField, toData } from '../../http/routes/sent-field.js'
import { contentsOf, refuseSwagger } from '../document/content.js'
import type { DocumentNode } from '../document/node.js'
import { differencesOf } from '../schema/check.js'
import type { Reading } from '../schema/convert.js'
import type { Schemas } from '../schema/schemas.js'
import { Style } from './styles.js'
import { typedValue } from './typed-value.js'

/** A parameter of a request, or a header of a reply. Each check gives one line for each difference. */
export class Parameter {
  readonly place: string
  readonly name: string
  readonly #node: DocumentNode
  readonly #schemas: Schemas
  readonly #schema: Schema
  readonly #isJson: boolean
  readonly #isRequired: boolean
  #style: Style | undefined

  constructor(place: string, name: string, node: DocumentNode, schemas: Schemas, reading: Reading) {
    const [content] = contentsOf(node)
    if (!content && !node.get('schema').exists) refuseSwagger(node.get('type'), 'schema')
    this.place = place
    this.name = name
    this.#node = node
    this.#schemas = schemas
    this.#schema = schemas.of((content?.node ?? node).get('schema'), reading)
    this.#isJson = content !== undefined && isJsonType(content.type)
    this.#isRequired = node.get('required').flag() && reading.mode !== 'partial'
  }

  checkText(text: string | undefined): string[] {
    return text === undefined ? this.#missing() : this.#check(this.#styled.readText(text))
  }

  checkFields(fields: SentFields, declared: ReadonlySet<string>): string[] {
    const field = this.#styled.readFields(fields, declared)
    const isEmptyObject = this.#isRequired && this.#styled.isSpreadObject
    return typeof field === 'string' || isSent(field) || isEmptyObject ? this.#check(field) : this.#missing()
  }

  get #label(): string {
    return escapeControls(`${this.place} ${this.name}`)
  }

  get #styled(): Style {
    const usual = this.place === 'query' || this.place === 'cookie' ? 'form' : 'simple'
    this.#style ??= new Style(this.name, this.#node, usual, this.#isJson ? [] : [this.#schema], this.#schemas)
    return this.#style
  }

  #missing(): string[] {
    return this.#isRequired ? [`${this.#label}: expected a value, got nothing`] : []
  }

  #check(field: SentField | string): string[] {
    if (typeof field === 'string') return [`${this.#label}: ${field}`]
    const read = this.#isJson
      ? orNull((): [unknown] => [JSON.parse(toData(field) as string)])
      : [typedValue(field, [this.#schema], this.#schemas)]
    if (!read) return [`${this.#label}: expected JSON, got ${show(toData(field))}`]
    return differencesOf(read[0], this.#schema, this.#schemas, this.#label)
  }
}
