import type { OptionPath } from '../../core/errors.js'
import { difference, type ExpectedText, expectedTextRule, fitsText, showExpected } from '../../core/expected.js'
import { parseExactJson } from '../../core/json.js'
import { checkValue, type Rule, type Rules } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { isBytes, orNull, toBuffer } from '../../core/values.js'
import type { Matcher } from '../../core/wait-report.js'
import { anyRecord, predicateMatcher } from '../../core/waits.js'
import { copyJson, fitsJson, holdsBigInt } from '../routes/json-subset.js'
import type { WebSocketMessage } from './message.js'

interface MessageConditions {
  /** A subset of the message, as in a route's `json`. */
  json?: unknown
  text?: ExpectedText | undefined
  binary?: boolean | undefined
}

/** Which messages are meant: by their text, their exact bytes, `{ json, text, binary }`, or a predicate. */
export type WebSocketMatch = ExpectedText | Uint8Array | MessageConditions | ((message: WebSocketMessage) => unknown)

const conditionRules: Rules<MessageConditions> = { json: is.anything, text: expectedTextRule, binary: is.boolean }

/** @internal */
export const socketMatchRule: Rule = is.either(expectedTextRule, is.bytes, is.func, is.shape(conditionRules))

/** @internal */
export function messageMatcher(
  owner: string,
  match: WebSocketMatch | undefined,
  at: OptionPath = ['match'],
): Matcher<WebSocketMessage> {
  if (match === undefined) return anyRecord()
  checkValue(owner, at, match, socketMatchRule)
  if (typeof match === 'function') return predicateMatcher(match)
  const differences = isBytes(match)
    ? comparingBytes(Buffer.from(toBuffer(match)))
    : comparing(owner, at, (expectedTextRule.accepts(match) ? { text: match } : match) as MessageConditions)
  return {
    description: showExpected(match),
    test: (message) => differences(message).length === 0,
    differences,
    distance,
  }

  // A message of another form altogether has only one difference, but is not the near one.
  function distance(message: WebSocketMessage): number {
    const lines = differences(message)
    return lines.some((line) => /^(?:json|binary):/.test(line)) ? Number.MAX_SAFE_INTEGER : lines.length
  }
}

type Comparison = (message: WebSocketMessage) => string[]

function comparingBytes(bytes: Buffer): Comparison {
  return ({ body }) => (bytes.equals(body) ? [] : [difference('body', bytes, body)])
}

function comparing(owner: string, at: OptionPath, { json, text, binary }: MessageConditions): Comparison {
  const expected = copyJson(owner, [...at, 'json'], json)
  const parse = holdsBigInt(expected) ? parseExactJson : JSON.parse
  return (message) => {
    const lines: string[] = []
    if (binary !== undefined && binary !== message.binary) lines.push(difference('binary', binary, message.binary))
    if (text !== undefined && !fitsText(text, message.text())) lines.push(difference('text', text, message.text()))
    if (json === undefined) return lines
    const sent = orNull(() => ({ value: parse(message.text()) as unknown }))
    if (sent) fitsJson(expected, sent.value, lines)
    else lines.push('json: the message is not JSON')
    return lines
  }
}
