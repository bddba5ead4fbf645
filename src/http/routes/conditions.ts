import { messageOf, OptionError, type OptionPath } from '../../core/errors.js'
import { difference, type ExpectedText, fitsText, isAsymmetric } from '../../core/expected.js'
import { isJsonType, JSON_TYPE, parseMediaType } from '../../core/media-type.js'
import { formatPath } from '../../core/options.js'
import { escapeControls } from '../../core/text.js'
import { getOwn, isBytes, toBuffer } from '../../core/values.js'
import { askPredicate } from '../../core/waits.js'
import { headerPairs } from '../header-list.js'
import type { RecordedRequest } from '../request.js'
import { copyExpected, fitsJson } from './json-subset.js'
import type { RequestReader } from './request-reader.js'

type Scalar = ExpectedText | number | boolean

/** One value that must be among those sent, a list of exactly the values sent, or null for "not sent". */
export type ExpectedValue = Scalar | readonly Scalar[] | null

/** Expected values by name. `object` lets in a value whose type is an interface, which TypeScript gives no index signature. */
type Fields = Readonly<Record<string, ExpectedValue>> | object

/** What a request must have, beyond its method and path. What is not named is ignored. */
export interface Conditions {
  query?: Fields | undefined
  /** Names in any case. A Content-Type matches whatever further parameters the request adds. */
  headers?: Fields | undefined
  /** A subset of the body: objects may have more keys, and arrays must have the same length. */
  json?: unknown
  /** Fields of a URL-encoded form. */
  form?: Fields | undefined
  /** The whole body. */
  body?: ExpectedText | Uint8Array | undefined
  /** Asked last, and only when everything else fits. It must not be async. */
  where?: ((request: RecordedRequest) => unknown) | undefined
}

/** Whether a request meets one condition. With `report`, it also says how it does not. */
export type Check = (incoming: RequestReader, report?: string[]) => boolean

export interface CompiledConditions {
  checks: Check[]
  where: Check | undefined
  /** How many things are asked for, each key of `json` by itself. More is more specific. */
  count: number
}

/** `conditions` has passed `conditionRules`. */
export function compileConditions(owner: string, at: OptionPath, conditions: Conditions): CompiledConditions {
  const { query = {}, headers = {}, form, body, where } = conditions
  const checks: Check[] = [
    ...Object.entries(query).map(([name, expected]) => queryCheck(name, expected)),
    ...Object.entries(headers).map(([name, expected]) => headerCheck(name.toLowerCase(), expected)),
  ]
  let count = checks.length + (where ? 1 : 0)
  const addBodyCheck = (
    name: string,
    reader: Parameters<RequestReader['read']>[0],
    weight: number,
    fits: BodyTest,
  ): void => {
    count += Math.max(weight, 1)
    checks.push((incoming, report) => {
      const reading = incoming.read(reader)
      if ('value' in reading) return fits(reading.value, report)
      report?.push(`${name}: ${escapeControls(reading.problem)}`)
      return false
    })
  }
  if (conditions.json !== undefined) {
    const json = copyJson(owner, [...at, 'json'], conditions.json)
    addBodyCheck('json', 'json', countLeaves(json), (actual, report) => fitsJson(json, actual, report))
  }
  for (const [name, expected] of Object.entries(form ?? {})) {
    addBodyCheck('form', 'form', 1, (actual, report) => {
      const values = [getOwn(actual as Record<string, string | string[]>, name) ?? []].flat()
      return fitsValues(expected, values) || differs(report, `form ${name}`, expected, values)
    })
  }
  if (isBytes(body)) {
    const bytes = Buffer.from(toBuffer(body))
    addBodyCheck(
      'body',
      'decompressed',
      1,
      (actual, report) => bytes.equals(actual as Buffer) || differs(report, 'body', bytes, [actual]),
    )
  } else if (body !== undefined) {
    addBodyCheck(
      'body',
      'text',
      1,
      (actual, report) => fitsText(body, actual as string) || differs(report, 'body', body, [actual]),
    )
  }
  return { checks, count, where: where && (({ request }) => askPredicate(where, request)) }
}

type BodyTest = (actual: unknown, report: string[] | undefined) => boolean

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

function queryCheck(name: string, expected: ExpectedValue): Check {
  return ({ request }, report) => {
    const values = getOwn(request.queries, name) ?? []
    return fitsValues(expected, values) || differs(report, `query ${name}`, expected, values)
  }
}

function headerCheck(name: string, expected: ExpectedValue): Check {
  return ({ request }, report) => {
    const joined = getOwn(request.headers, name)
    if (joined === undefined) return fitsValues(expected, []) || differs(report, `header ${name}`, expected, [])
    if (fitsValues(expected, [joined])) return true
    if (name === 'content-type' && typeof expected === 'string' && fitsMediaType(expected, joined)) return true
    const lines = headerPairs(request.rawHeaders).flatMap(([each, value]) =>
      each.toLowerCase() === name ? [value] : [],
    )
    // A client may send a list as several lines or as one.
    const isListed =
      Array.isArray(expected) &&
      fitsValues(
        expected,
        joined.split(',').map((item) => item.trim()),
      )
    return (
      isListed ||
      (lines.length > 1 && fitsValues(expected, lines)) ||
      differs(report, `header ${name}`, expected, [joined])
    )
  }
}

function fitsValues(expected: ExpectedValue, values: readonly string[]): boolean {
  if (expected === null) return values.length === 0
  if (Array.isArray(expected)) {
    return expected.length === values.length && expected.every((each, index) => fitsScalar(each, values[index]))
  }
  return values.length === 0
    ? fitsScalar(expected as Scalar, undefined)
    : values.some((value) => fitsScalar(expected as Scalar, value))
}

function fitsScalar(expected: Scalar, value: string | undefined): boolean {
  if (typeof expected === 'number' || typeof expected === 'boolean') return `${expected}` === value
  // Everything in a query or a header is text, so `expect.any(Number)` is asked about the number that it spells.
  return (
    fitsText(expected, value) ||
    (isAsymmetric(expected) && /^-?\d+(\.\d+)?$/.test(value ?? '') && expected.asymmetricMatch(Number(value)))
  )
}

function fitsMediaType(expectedHeader: string, actualHeader: string): boolean {
  const expected = parseMediaType(expectedHeader)
  const actual = parseMediaType(actualHeader)
  if (expected.type !== actual.type && !(expected.type === JSON_TYPE && isJsonType(actual.type))) return false
  return [...expected.parameters].every(([name, value]) => {
    // JSON is UTF-8 whether or not the client says so.
    const sent = actual.parameters.get(name) ?? (name === 'charset' && isJsonType(actual.type) ? 'utf-8' : undefined)
    return name === 'charset' ? sent?.toLowerCase() === value.toLowerCase() : sent === value
  })
}

function copyJson(owner: string, at: OptionPath, json: unknown): unknown {
  try {
    return copyExpected(json)
  } catch (cause) {
    throw new OptionError(owner, at, `${formatPath(at)} cannot be compared with JSON: ${messageOf(cause)}.`, { cause })
  }
}

function countLeaves(value: unknown): number {
  if (typeof value !== 'object' || value === null || isAsymmetric(value)) return 1
  return Math.max(
    Object.values(value).reduce((sum: number, item) => sum + countLeaves(item), 0),
    1,
  )
}
