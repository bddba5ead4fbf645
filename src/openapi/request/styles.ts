/** Undoes the `style` and `explode` in which a list or an object was written. */
import type { Schema } from '@cfworker/json-schema'
import { show } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import type { SentFields } from '../../http/routes/request-reader.js'
import { fieldNamed, fieldOf, isSent, type SentField } from '../../http/routes/sent-field.js'
import type { DocumentNode } from '../document/node.js'
import type { Schemas } from '../schema/schemas.js'
import { shapesOf, typesOf } from '../schema/shapes.js'

const DELIMITERS: Readonly<Record<string, string>> = {
  form: ',',
  simple: ',',
  spaceDelimited: ' ',
  pipeDelimited: '|',
  label: ',',
  matrix: ',',
  deepObject: '',
}

/** How one parameter, header or form field is written. Where a reading gives a string, that says why it failed. */
export class Style {
  readonly name: string
  readonly #style: string
  readonly #explode: boolean
  readonly #structure: 'array' | 'object' | undefined
  readonly #propertyNames: readonly string[]

  /** `node` is the Parameter, Header or Encoding Object, and `list` has the value's schemas. */
  constructor(name: string, node: DocumentNode, usual: 'form' | 'simple', list: readonly Schema[], schemas: Schemas) {
    const [style, explode] = [node.get('style'), node.get('explode')]
    this.name = name
    this.#style = style.exists ? style.text() : usual
    if (!Object.hasOwn(DELIMITERS, this.#style)) throw style.mustBe(`one of ${Object.keys(DELIMITERS).join(', ')}`)
    this.#explode = this.#style === 'deepObject' || explode.flag(this.#style === 'form')
    const types = typesOf(list, schemas)
    this.#structure = types.has('array') ? 'array' : types.has('object') && !types.has('string') ? 'object' : undefined
    this.#propertyNames = [...shapesOf(list, schemas)].flatMap((shape) => shape.propertyNames)
  }

  /** Whether it is an object that is written field by field, so that an empty one leaves no trace. */
  get isSpreadObject(): boolean {
    return this.#explode && this.#structure === 'object'
  }

  /** Reads a path's param or a header. */
  readText(text: string): SentField | string {
    const isSpread = this.#explode && this.#structure !== undefined
    const own = isSpread && this.#structure === 'object' ? '' : `${this.name}=`
    const prefix = getOwn({ label: '.', matrix: `;${own}` }, this.#style) ?? ''
    if (this.#style === 'matrix' && text === `;${this.name}`) return fieldOf([''])
    if (!text.startsWith(prefix))
      return `expected the style ${this.#style}, which begins ${show(prefix)}, got ${show(text)}`
    // A header's list may have spaces around its commas.
    if (prefix === '') return this.#split(text, ',', (item) => item.trim())
    return this.#split(text.slice(prefix.length), isSpread ? prefix : ',')
  }

  /** Reads a query, a form or cookies. The names in `declared` have a style of their own. */
  readFields(fields: SentFields, declared: ReadonlySet<string>): SentField | string {
    const field = fieldNamed(fields, this.name, declared)
    const [first, second] = field.values
    if (!this.#explode && this.#structure && typeof first === 'string') {
      const delimiter = DELIMITERS[this.#style] as string
      if (second === undefined) return this.#split(first, delimiter)
      return `expected one value with ${show(delimiter)} between its items, got ${show(field.values)}`
    }
    if (isSent(field) || this.#structure !== 'object' || this.#style === 'deepObject') return field
    // The fields of an exploded object stand by themselves, with no trace of its name.
    const isOwn = (name: string): boolean => this.#propertyNames.length === 0 || this.#propertyNames.includes(name)
    const names = Object.keys(fields).filter((name) => !declared.has(name.replace(/\[.*/s, '')) && isOwn(name))
    return { values: [], children: new Map(names.map((name) => [name, fieldOf([fields[name] ?? []].flat())])) }
  }

  #split(text: string, delimiter: string, tidy = (item: string): string => item): SentField | string {
    if (!this.#structure) return fieldOf([text])
    const items = text.split(delimiter).map(tidy)
    if (this.#structure === 'array') return fieldOf(items)
    const children = new Map<string, SentField>()
    for (const [name = '', value] of text === '' ? [] : pairsIn(items, this.#explode)) {
      if (value === undefined) return `expected names and values in the style ${this.#style}, got ${show(text)}`
      children.set(name, fieldOf([value]))
    }
    return { values: [], children }
  }
}

/** An exploded object has `name=value` in each item. Any other has names and values in turn. */
function pairsIn(items: readonly string[], explode: boolean): string[][] {
  if (explode) return items.map((item) => item.split(/=(.*)/s, 2))
  return items.flatMap((_, index) => (index % 2 === 0 ? [items.slice(index, index + 2)] : []))
}
