import { difference, type ExpectedText, fitsText } from '../../core/expected.js'
import { leastBy, unlikeness } from '../../core/nearest.js'
import { escapeControls, truncate } from '../../core/text.js'
import { orNull } from '../../core/values.js'
import type { ReplyTerms } from './contract.js'
import type { SentOperation } from './graphql-request.js'
import { fitsJson } from './json-subset.js'
import type { RequestReader } from './request-reader.js'

/** A GraphQL operation. With neither field, any request that is valid GraphQL matches. */
export interface GraphqlCondition {
  /** The name of the query, mutation or subscription. */
  operation?: ExpectedText | undefined
  /** A subset of the variables, as in `json`. */
  variables?: object | undefined
}

/**
 * Whether one of the operations fits. With `report`, it says how the nearest of them does not.
 * @internal
 */
export function fitsGraphql(expected: GraphqlCondition, sent: readonly SentOperation[], report?: string[]): boolean {
  const { operation, variables = {} } = expected
  const hasName = ({ name }: SentOperation): boolean => operation === undefined || fitsText(operation, name)
  const named = sent.filter(hasName)
  if (named.some((each) => fitsJson(variables, each.variables))) return true
  if (!report) return false
  const compare = ({ name, variables: given }: SentOperation): string[] => {
    const lines: string[] = []
    fitsJson(variables, given, lines, [name ? `graphql ${name}` : 'graphql', 'variables'])
    return lines
  }
  const nearest = leastBy(named.map(compare), (lines) => lines.length)
  const names = sent.map(({ name }) => name)
  report.push(...(nearest ?? [difference('graphql operation', operation, names.length > 1 ? names : names[0])]))
  return false
}

/**
 * 0 if the request has the expected operation, and up to 1 for one whose name has nothing in common with it.
 * @internal
 */
export function operationUnlikeness({ operation }: GraphqlCondition, incoming: RequestReader): number {
  const reading = incoming.read('graphql')
  if (operation === undefined || !('value' in reading)) return 0
  const unlike = ({ name }: SentOperation): number =>
    fitsText(operation, name) ? 0 : typeof operation === 'string' ? unlikeness(operation, name ?? '') : 1
  return reading.value.reduce((least, each) => Math.min(least, unlike(each)), 1)
}

/**
 * What the reply to a batch must be. One operation is enough to match a route, so the others could go unanswered.
 * @internal
 */
export function batchTerms(incoming: RequestReader): ReplyTerms | undefined {
  const reading = incoming.read('graphql')
  if (!('value' in reading) || reading.value.length < 2) return undefined
  const names = reading.value.map(({ name = 'one with no name' }) => name)
  const checkBody = (body: Buffer): string[] => {
    const results = orNull((): unknown => JSON.parse(body.toString()))
    if (Array.isArray(results) && results.length === names.length) return []
    return [
      `body: expected a list of ${names.length} results, got ${Array.isArray(results) ? results.length : 'no list'}`,
    ]
  }
  return {
    subject: `the GraphQL batch of ${escapeControls(truncate(names.join(', ')))}`,
    checkReply: ({ status }) => (status === 200 ? { differences: [], checkBody } : { differences: [] }),
  }
}
