import { difference, type ExpectedText, expectedTextRule, fitsText, showExpected } from '../core/expected.js'
import { checkValue, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { show, truncate } from '../core/text.js'
import type { Matcher } from '../core/wait-report.js'
import { anyRecord, predicateMatcher } from '../core/waits.js'
import { addressKey, fitsAddress } from './address.js'
import type { SmtpMessage } from './message.js'

/** What `waitForMessage` looks for. All that is given must hold. */
export interface MessageMatch {
  /** Any recipient of the envelope, so Cc and Bcc too. Case does not matter in a string. */
  to?: ExpectedText | undefined
  /** The address in the From header, or the envelope's sender. Case does not matter in a string. */
  from?: ExpectedText | undefined
  /** A string must be the whole subject. */
  subject?: ExpectedText | undefined
  /** The text part, the HTML part or the visible text. A string may stand anywhere in it. */
  text?: ExpectedText | undefined
}

export const messageMatchRules: Rules<MessageMatch> = {
  to: expectedTextRule,
  from: expectedTextRule,
  subject: expectedTextRule,
  text: expectedTextRule,
}

const matchRule = is.either(is.shape(messageMatchRules), is.func)

interface Field {
  /** The values of which at least one must fit. */
  valuesOf(message: SmtpMessage): Iterable<string | undefined>
  fits(expected: ExpectedText, value: string): boolean
  /** The line for a message that does not fit. By default it lists the values. */
  explain?(expected: ExpectedText, message: SmtpMessage): string
}

const FIELDS: Record<keyof MessageMatch, Field> = {
  to: { valuesOf: ({ envelope }) => envelope.to, fits: fitsAddress },
  from: { valuesOf: ({ from, envelope }) => [from, envelope.from], fits: fitsAddress },
  subject: { valuesOf: ({ subject }) => [subject], fits: fitsText },
  text: { valuesOf: textsOf, fits: holdsText, explain: explainText },
}

/** Checks the user's `match`, and throws an OptionError in the name of `owner`. */
export function messageMatcher(owner: string, match: unknown): Matcher<SmtpMessage> {
  if (match === undefined) return anyRecord()
  checkValue(owner, 'match', match, matchRule)
  if (typeof match === 'function') return predicateMatcher(match as (message: SmtpMessage) => unknown)
  const conditions = Object.entries(match as MessageMatch)
    .filter(([, expected]) => expected !== undefined)
    .map(([name, expected]: [string, ExpectedText]) => {
      const { valuesOf, fits, explain } = FIELDS[name as keyof MessageMatch]
      const holds = (message: SmtpMessage): boolean => {
        for (const value of valuesOf(message)) if (value !== undefined && fits(expected, value)) return true
        return false
      }
      const differs = (message: SmtpMessage): string => {
        if (explain) return explain(expected, message)
        const actual = [...new Set(valuesOf(message))].filter((value) => value !== undefined)
        return difference(name, expected, actual.length > 1 ? actual : actual[0])
      }
      return { name, expected, holds, differs }
    })
  if (conditions.length === 0) return anyRecord()
  const { to } = match as MessageMatch
  return {
    description: `{ ${conditions.map(({ name, expected }) => `${name}: ${showExpected(expected)}`).join(', ')} }`,
    key: typeof to === 'string' ? addressKey(to) : undefined,
    keyIsEnough: typeof to === 'string' && conditions.length === 1,
    test: (message) => conditions.every(({ holds }) => holds(message)),
    differences: (message) => conditions.filter(({ holds }) => !holds(message)).map(({ differs }) => differs(message)),
  }
}

/** The visible text comes last, so that it is made only where the parts as sent do not fit. */
function* textsOf(message: SmtpMessage): Generator<string | undefined> {
  yield message.text
  yield message.html
  if (message.html) yield message.visibleText
}

function explainText(expected: ExpectedText, { text, visibleText, parseError }: SmtpMessage): string {
  const shown = text !== undefined && visibleText !== text ? `, and the HTML shows ${show(excerpt(visibleText))}` : ''
  const cut = parseError ? ` (it could not be parsed whole: ${parseError.message})` : ''
  return `${difference('text', expected, excerpt(text ?? visibleText))}${shown}${cut}`
}

/** Showing a text copies all of it, for which a very long one leaves no room on the heap. */
export function excerpt(text: string | undefined): string | undefined {
  return text !== undefined && text.length > 100_000 ? truncate(text, 100) : text
}

/** Like `fitsText`, but a string may be any part of the text. */
export function holdsText(expected: ExpectedText, text: string): boolean {
  return typeof expected === 'string' ? text.includes(expected) : fitsText(expected, text)
}
