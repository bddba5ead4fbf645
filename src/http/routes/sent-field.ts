/** What a query or a form holds under one name, with its bracket notation read. */
import type { Upload } from '../multipart.js'
import type { SentFields } from './request-reader.js'

/** Conditions cannot go deeper, so the rest of a name is not read. */
const MAX_DEPTH = 100

export type SentValue = string | Upload

export interface SentField {
  readonly values: SentValue[]
  /** What `name[key]` holds, by key. The key of `name[]` is empty. */
  readonly children: Map<string, SentField>
}

export const NOT_SENT: SentField = { values: [], children: new Map() }

/** The names in `literal` have conditions of their own, and so do not count as parts of another. */
export function fieldNamed(fields: SentFields, name: string, literal: ReadonlySet<string>): SentField {
  const root = fieldOf([])
  for (const [sentName, values] of Object.entries(fields)) {
    const isPart = sentName.startsWith(`${name}[`) && sentName.endsWith(']') && !literal.has(sentName)
    if (isPart || sentName === name) addUnder(root, sentName.slice(name.length), values)
  }
  return root
}

/** All the fields, as the children of one. The brackets of the names in `literal` are plain text. */
export function treeOf(fields: SentFields, literal: ReadonlySet<string>): SentField {
  const root = fieldOf([])
  for (const [sentName, values] of Object.entries(fields)) {
    const name = sentName.endsWith(']') && !literal.has(sentName) ? sentName.replace(/\[.*/s, '') : sentName
    addUnder(childOf(root, name), sentName.slice(name.length), values)
  }
  return root
}

export function fieldOf(values: SentValue[]): SentField {
  return { values, children: new Map() }
}

/** `brackets` is what follows the field's own name, such as `[a][0]`. */
function addUnder(root: SentField, brackets: string, values: SentFields[string]): void {
  const keys = brackets === '' ? [] : brackets.slice(1, -1).split('][', MAX_DEPTH)
  const field = keys.reduce(childOf, root)
  for (const value of [values].flat()) field.values.push(value)
}

export function isSent({ values, children }: SentField): boolean {
  return values.length > 0 || children.size > 0
}

/** True for the key of `name[]`, `name[0]` and so on. */
export function isListKey(key: string): boolean {
  return /^(?:0|[1-9]\d*)?$/.test(key)
}

/** The items of a list, however it was written: `tag=a`, `tag[]=a` or `tag[0]=a`. */
export function itemsOf({ values, children }: SentField): SentValue[] {
  return [...values, ...listedIn(children).flatMap(([, child]) => child.values)]
}

/** The field as plain data, for a matcher or a message. A file is given by its name. */
export function toData(field: SentField): unknown {
  const { children } = field
  const own = field.values.map((value) => (typeof value === 'string' ? value : { file: value.filename }))
  if (children.size === 0) return own.length > 1 ? own : own[0]
  if ([...children.keys()].every(isListKey)) {
    return [...own, ...listedIn(children).flatMap(([key, child]) => (key === '' ? toData(child) : [toData(child)]))]
  }
  const named = Object.fromEntries([...children].map(([key, child]) => [key, toData(child)]))
  return own.length > 0 ? [...own, named] : named
}

/** The children that are items of a list, in its order. */
export function listedIn(children: SentField['children']): [string, SentField][] {
  return [...children].filter(([key]) => isListKey(key)).sort(([a], [b]) => Number(a) - Number(b))
}

function childOf({ children }: SentField, key: string): SentField {
  const child = children.get(key) ?? fieldOf([])
  children.set(key, child)
  return child
}
