import { difference, type ExpectedText, expectedTextRule, fitsText, showExpected } from '../core/expected.js'
import { checkValue, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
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
  /** The text part or the HTML part. A string may stand anywhere in it. */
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
  valuesOf(message: SmtpMessage): (string | undefined)[]
  fits(expected: ExpectedText, value: string): boolean
}

const FIELDS: Record<keyof MessageMatch, Field> = {
  to: { valuesOf: ({ envelope }) => envelope.to, fits: fitsAddress },
  from: { valuesOf: ({ from, envelope }) => [from, envelope.from], fits: fitsAddress },
  subject: { valuesOf: ({ subject }) => [subject], fits: fitsText },
  text: { valuesOf: ({ text, html }) => [text, html], fits: holdsText },
}

/** Checks the user's `match`, and throws an OptionError in the name of `owner`. */
export function messageMatcher(owner: string, match: unknown): Matcher<SmtpMessage> {
  if (match === undefined) return anyRecord()
  checkValue(owner, 'match', match, matchRule)
  if (typeof match === 'function') return predicateMatcher(match as (message: SmtpMessage) => unknown)
  const conditions = Object.entries(match as MessageMatch)
    .filter(([, expected]) => expected !== undefined)
    .map(([name, expected]: [string, ExpectedText]) => {
      const { valuesOf, fits } = FIELDS[name as keyof MessageMatch]
      const values = (message: SmtpMessage): string[] => valuesOf(message).filter((value) => value !== undefined)
      const holds = (message: SmtpMessage): boolean => values(message).some((value) => fits(expected, value))
      return { name, expected, values, holds }
    })
  if (conditions.length === 0) return anyRecord()
  const { to } = match as MessageMatch
  return {
    description: `{ ${conditions.map(({ name, expected }) => `${name}: ${showExpected(expected)}`).join(', ')} }`,
    key: typeof to === 'string' ? addressKey(to) : undefined,
    keyIsEnough: typeof to === 'string' && conditions.length === 1,
    test: (message) => conditions.every(({ holds }) => holds(message)),
    differences: (message) =>
      conditions
        .filter(({ holds }) => !holds(message))
        .map(({ name, expected, values }) => {
          const actual = [...new Set(values(message))]
          return difference(name, expected, actual.length > 1 && name !== 'text' ? actual : actual[0])
        }),
  }
}

/** Like `fitsText`, but a string may be any part of the text. */
export function holdsText(expected: ExpectedText, text: string): boolean {
  return typeof expected === 'string' ? text.includes(expected) : fitsText(expected, text)
}
