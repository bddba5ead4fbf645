/** Compares the values of a `query` or `form` condition, which may be nested, with what was sent. */
import { type AsymmetricMatcher, isAsymmetric } from '../../core/expected.js'
import { isPlainObject } from '../../core/values.js'
import { differs, fitsScalar, type Scalar } from './expected-values.js'
import { isListKey, isSent, itemsOf, NOT_SENT, type SentField, type SentValue, toData } from './sent-field.js'

export type ExpectedField = Scalar | null | readonly ExpectedField[] | ExpectedKeys

interface ExpectedKeys {
  readonly [key: string]: ExpectedField
}

/** Objects may have more keys, and lists must have the same items. With `report`, it describes each difference. */
export function fitsField(expected: ExpectedField, field: SentField, where: string, report?: string[]): boolean {
  if (hasKeys(expected)) return fitsEach(Object.entries(expected), field, where, report)
  const isList = Array.isArray(expected)
  if (isList && isNumbered(field, expected.length) && expected.some((item) => hasKeys(item))) {
    return fitsMerged([expected], field) || fitsNumbered(expected, field, where, report)
  }
  const fits = isList ? fitsList(expected, field) : fitsOne(expected as Scalar | null, field)
  return fits || differs(report, where, expected, [report && toData(field)])
}

/** A list counts as one thing, and each key of an object as one. */
export function countKeys(expected: ExpectedField): number {
  if (!hasKeys(expected)) return 1
  return Object.values(expected).reduce((sum: number, item) => sum + countKeys(item), 0)
}

function fitsEach(entries: [string, ExpectedField][], field: SentField, where: string, report?: string[]): boolean {
  const fit = ([key, item]: [string, ExpectedField]): boolean =>
    fitsField(item, field.children.get(key) ?? NOT_SENT, `${where}[${key}]`, report)
  return entries.map(fit).every(Boolean)
}

function fitsOne(expected: Scalar | null, field: SentField): boolean {
  if (expected === null) return !isSent(field)
  if (wantsStructure(expected)) {
    const data = toData(field)
    return expected.asymmetricMatch(Array.isArray(expected.sample) && data !== undefined ? [data].flat() : data)
  }
  const values = itemsOf(field)
  return values.length === 0 ? fitsScalar(expected, undefined) : values.some((value) => fitsValue(expected, value))
}

function fitsList(items: readonly ExpectedField[], field: SentField): boolean {
  if (items.length === 0) return !isSent(field)
  return fitsMerged([items], field) || (isNumbered(field, items.length) && fitsNumbered(items, field, ''))
}

/** An item that only says what it lacks must still be there. */
function fitsNumbered(items: readonly ExpectedField[], field: SentField, where: string, report?: string[]): boolean {
  const missing = items.findIndex((item, index) => onlyLacks(item) && !field.children.has(`${index}`))
  if (missing >= 0) return differs(report, `${where}[${missing}]`, items[missing], [])
  return fitsEach(Object.entries(items), field, where, report)
}

/** Whether the field is written as `name[0]`, `name[1]` and so on, with no item past `length`. */
function isNumbered({ values, children }: SentField, length: number): boolean {
  return (
    values.length === 0 && [...children.keys()].every((key) => key !== '' && isListKey(key) && Number(key) < length)
  )
}

/**
 * A list with no indexes runs its items together: `[{ id: 1 }, { id: 2 }]` is sent as `a[][id]=1&a[][id]=2`, or with
 * no empty brackets. So several values, `written`, come to stand under one name.
 */
function fitsMerged(written: readonly ExpectedField[], field: SentField): boolean {
  const bracketed = field.children.get('')
  if (!bracketed) return fitsItems((written as unknown[]).flat(Number.POSITIVE_INFINITY) as ExpectedField[], field)
  const others = written.filter((value) => !Array.isArray(value))
  const items = written.filter(Array.isArray).flat()
  // An item has each key once, so a key that the condition does not name can still show that there are more items.
  const hasMore = [...bracketed.children].some(([key, { values }]) => key !== '' && values.length > items.length)
  return !hasMore && fitsItems(others, field) && fitsMerged(items, bracketed)
}

/** None of `items` is a list. */
function fitsItems(items: readonly ExpectedField[], { values, children }: SentField): boolean {
  const objects = items.filter(hasKeys)
  const scalars = items.filter((item) => item !== null && !hasKeys(item)) as Scalar[]
  const keys = new Set(objects.flatMap((object) => Object.keys(object)))
  const under = (key: string): ExpectedField[] =>
    objects.flatMap((object) => (Object.hasOwn(object, key) ? [object[key] as ExpectedField] : []))
  // Which item lacks a key cannot be told here, only that all do.
  const isUnknowable = objects.some(onlyLacks) || (items.includes(null) && items.some((item) => item !== null))
  return (
    !isUnknowable &&
    scalars.length === values.length &&
    scalars.every((scalar, index) => fitsValue(scalar, values[index] as SentValue)) &&
    [...children.keys()].every((key) => key === '' || keys.has(key) || !isListKey(key)) &&
    [...keys].every((key) => fitsMerged(under(key), children.get(key) ?? NOT_SENT))
  )
}

/** A file is there for `expect.anything()`, but equals no text. */
function fitsValue(expected: Scalar, value: SentValue): boolean {
  return typeof value === 'string'
    ? fitsScalar(expected, value)
    : isAsymmetric(expected) && expected.asymmetricMatch(value)
}

function hasKeys(expected: ExpectedField): expected is ExpectedKeys {
  return isPlainObject(expected) && !isAsymmetric(expected)
}

function onlyLacks(expected: ExpectedField): boolean {
  const values = hasKeys(expected) ? Object.values(expected) : []
  return values.length > 0 && values.every((value) => value === null)
}

/** True for `expect.objectContaining` and `expect.arrayContaining`, which are asked about the field as a whole. */
function wantsStructure(expected: Scalar): expected is AsymmetricMatcher & { sample: object } {
  const { sample } = expected as { sample?: unknown }
  return isAsymmetric(expected) && (Array.isArray(sample) || isPlainObject(sample))
}
