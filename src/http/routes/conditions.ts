import type { OptionPath } from '../../core/errors.js'
import { type ExpectedText, fitsText } from '../../core/expected.js'
import { escapeControls } from '../../core/text.js'
import { isBytes, toBuffer } from '../../core/values.js'
import { askPredicate } from '../../core/waits.js'
import type { RecordedRequest } from '../request.js'
import { differs, type ExpectedValue } from './expected-values.js'
import { countKeys, type ExpectedField, fitsField } from './field-check.js'
import { fitsGraphql, type GraphqlCondition, operationUnlikeness } from './graphql-check.js'
import { fitsHeader } from './header-check.js'
import { copyExpected, copyJson, countLeaves, fitsJson, holdsBigInt } from './json-subset.js'
import type { Bodies, RequestReader, SentFields } from './request-reader.js'
import { fieldNamed } from './sent-field.js'
import { type ExpectedUpload, type ExpectedUploads, uploadDifferences } from './upload-check.js'

export type { ExpectedValue }

/** Expected values by name. `object` lets in a value whose type is an interface, which TypeScript gives no index signature. */
type ByName<Value> = Readonly<Record<string, Value>> | object

/** What a request must have, beyond its method and path. What is not named is ignored. */
export interface Conditions {
  /** Nested values match bracket notation, and a list matches `tag=a&tag=b`, `tag[]=…` and `tag[0]=…`. */
  query?: ByName<ExpectedField> | undefined
  /** Names in any case. A Content-Type matches whatever further parameters the request adds. */
  headers?: ByName<ExpectedValue> | undefined
  /** A subset of the body: objects may have more keys, and arrays must have the same length. */
  json?: unknown
  /**
   * A GraphQL operation, sent by POST or GET, in a batch, or as a persisted query.
   *
   * @example
   * server.any('/graphql', { graphql: { operation: 'GetUser', variables: { id: '7' } } })
   */
  graphql?: GraphqlCondition | undefined
  /** Fields of a URL-encoded or multipart form, written as `query` is. */
  form?: ByName<ExpectedField> | undefined
  /**
   * Uploads of a multipart form, by the name of their field.
   *
   * @example
   * server.post('/avatars', { files: { image: { filename: 'me.png', contentType: 'image/png' } } })
   */
  files?: Readonly<Record<string, ExpectedUploads>> | undefined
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
  /** How many things are asked for, each key of a nested value by itself. More is more specific. */
  count: number
  /** How unlike the request's GraphQL operation is to the one asked for, from 0 to 1. */
  unlikeOperation: ((incoming: RequestReader) => number) | undefined
}

type Test<Sent> = (sent: Sent, report: string[] | undefined) => boolean

/** `conditions` has passed `conditionRules`. They are copied, so that a later change to them does not reach a route. */
export function compileConditions(owner: string, at: OptionPath, conditions: Conditions): CompiledConditions {
  const { query, headers, json, graphql, form, files, body, where } = conditions
  const checks: Check[] = []
  let unlikeOperation: CompiledConditions['unlikeOperation']
  let count = where ? 1 : 0
  const add = (weight: number, check: Check): void => {
    count += weight
    checks.push(check)
  }
  if (query) {
    const [weight, fits] = fieldsTest('query', query)
    add(weight, ({ request }, report) => fits(request.queries, report))
  }
  for (const [name, expected] of Object.entries(copyExpected(headers ?? {}) as Record<string, ExpectedValue>)) {
    const lowerCaseName = name.toLowerCase()
    add(1, ({ request }, report) => fitsHeader(lowerCaseName, expected, request, report))
  }
  if (json !== undefined) {
    const expected = copyJson(owner, [...at, 'json'], json)
    const fits: Test<unknown> = (sent, report) => fitsJson(expected, sent, report)
    add(countLeaves(expected), bodyCheck('json', holdsBigInt(expected) ? 'exactJson' : 'json', fits))
  }
  if (graphql) {
    const expected = copyJson(owner, [...at, 'graphql'], graphql) as GraphqlCondition
    const fits: Test<Bodies['graphql']> = (sent, report) => fitsGraphql(expected, sent, report)
    const weight = 1 + (expected.operation ? 1 : 0) + (expected.variables ? countLeaves(expected.variables) : 0)
    add(weight, bodyCheck('graphql', holdsBigInt(expected) ? 'exactGraphql' : 'graphql', fits))
    unlikeOperation = (incoming) => operationUnlikeness(expected, incoming)
  }
  if (form && Object.keys(form).length > 0) {
    const [weight, fits] = fieldsTest('form', form)
    add(weight, bodyCheck('form', 'form', fits))
  }
  if (files) add(countLeaves(files), bodyCheck('files', 'form', filesTest(files)))
  if (body !== undefined) add(1, wholeBodyCheck(body))
  return { checks, count, unlikeOperation, where: where && (({ request }) => askPredicate(where, request)) }
}

function fieldsTest(condition: string, given: object): [weight: number, fits: Test<SentFields>] {
  const entries = Object.entries(copyExpected(given) as Record<string, ExpectedField>)
  const names = new Set(Object.keys(given))
  const fits: Test<SentFields> = (sent, report) => {
    let all = true
    for (const [name, expected] of entries) {
      all = fitsField(expected, fieldNamed(sent, name, names), `${condition} ${name}`, report) && all
      if (!all && !report) break
    }
    return all
  }
  return [entries.reduce((sum, [, expected]) => sum + countKeys(expected), 0), fits]
}

function filesTest(given: Readonly<Record<string, ExpectedUploads>>): Test<SentFields> {
  const copy = (upload: ExpectedUpload): ExpectedUpload =>
    isBytes(upload.body) ? { ...upload, body: Buffer.from(toBuffer(upload.body)) } : { ...upload }
  const entries = Object.entries(given).map(([name, each]): [string, ExpectedUploads] => [
    name,
    each && (Array.isArray(each) ? each.map(copy) : copy(each as ExpectedUpload)),
  ])
  const names = new Set(Object.keys(given))
  return (sent, report) => {
    const differences = entries.flatMap(([name, expected]) =>
      uploadDifferences(expected, fieldNamed(sent, name, names), `files ${escapeControls(name)}`),
    )
    report?.push(...differences)
    return differences.length === 0
  }
}

function wholeBodyCheck(body: ExpectedText | Uint8Array): Check {
  if (!isBytes(body)) {
    return bodyCheck('body', 'text', (text, report) => fitsText(body, text) || differs(report, 'body', body, [text]))
  }
  const bytes = Buffer.from(toBuffer(body))
  return bodyCheck('body', 'bytes', (sent, report) => bytes.equals(sent) || differs(report, 'body', bytes, [sent]))
}

function bodyCheck<Way extends keyof Bodies>(condition: string, way: Way, fits: Test<Bodies[Way]>): Check {
  return (incoming, report) => {
    const reading = incoming.read(way)
    if ('value' in reading) return fits(reading.value, report)
    report?.push(`${condition}: ${escapeControls(reading.problem)}`)
    return false
  }
}
