/** Compares what a condition names with the texts that a request has under one name. */
import { difference, type ExpectedText, fitsText, isAsymmetric } from '../../core/expected.js'
import { isJsonType, JSON_TYPE, parseMediaType } from '../../core/media-type.js'
import { escapeControls } from '../../core/text.js'

export type Scalar = ExpectedText | number | bigint | boolean

/** One value that must be among those sent, a list of exactly the values sent, or null for "not sent". */
export type ExpectedValue = Scalar | readonly Scalar[] | null

export function fitsValues(expected: ExpectedValue, values: readonly string[]): boolean {
  if (expected === null) return values.length === 0
  if (Array.isArray(expected)) {
    return expected.length === values.length && expected.every((each, index) => fitsScalar(each, values[index]))
  }
  return values.length === 0
    ? fitsScalar(expected as Scalar, undefined)
    : values.some((value) => fitsScalar(expected as Scalar, value))
}

export function fitsScalar(expected: Scalar, value: string | undefined): boolean {
  if (typeof expected === 'number' || typeof expected === 'bigint' || typeof expected === 'boolean') {
    return `${expected}` === value
  }
  // Everything in a query or a header is text, so `expect.any(Number)` is asked about the number that it spells.
  return (
    fitsText(expected, value) ||
    (isAsymmetric(expected) && /^-?\d+(\.\d+)?$/.test(value ?? '') && expected.asymmetricMatch(Number(value)))
  )
}

/** Whether a Content-Type is the expected one, whatever further parameters it has. */
export function fitsMediaType(expectedHeader: string, actualHeader: string): boolean {
  const expected = parseMediaType(expectedHeader)
  const actual = parseMediaType(actualHeader)
  if (expected.type !== actual.type && !(expected.type === JSON_TYPE && isJsonType(actual.type))) return false
  return [...expected.parameters].every(([name, value]) => {
    // JSON is UTF-8 whether or not the client says so.
    const sent = actual.parameters.get(name) ?? (name === 'charset' && isJsonType(actual.type) ? 'utf-8' : undefined)
    return name === 'charset' ? sent?.toLowerCase() === value.toLowerCase() : sent === value
  })
}

/** Reports one difference, where `values` is all that the request had under that name. */
export function differs(
  report: string[] | undefined,
  where: string,
  expected: unknown,
  values: readonly unknown[],
): false {
  report?.push(difference(escapeControls(where), expected ?? undefined, values.length > 1 ? values : values[0]))
  return false
}
