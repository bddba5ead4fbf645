/** `link()` and `code()` of a message, and how they explain a miss. */
import { LocalServerError } from '../core/errors.js'
import { type ExpectedText, expectedTextRule, showExpected } from '../core/expected.js'
import { checkValue } from '../core/options.js'
import * as is from '../core/rules.js'
import { escapeControls, plural, show, truncate } from '../core/text.js'
import { findCodes } from './content/code.js'
import { excerpt, holdsText } from './match.js'
import { messageKind, type SmtpMessage } from './message.js'

const LISTED = 20

export function lookUpLink(message: SmtpMessage, match: ExpectedText | undefined): string {
  if (match !== undefined) checkValue('link()', 'match', match, expectedTextRule)
  const { links } = message
  const found = links.find((link) => match === undefined || holdsText(match, link))
  if (found !== undefined) return found
  throw missError('LINK_NOT_FOUND', message, { found: 'no link', match }, [
    links.length === 0 ? 'It has no links.' : `It has ${plural(links.length, 'link')}:`,
    ...listed(links),
  ])
}

export function lookUpCode(message: SmtpMessage, match: RegExp | undefined): string {
  if (match !== undefined) checkValue('code()', 'pattern', match, is.regExp)
  const { subject = '', visibleText = '', text = '' } = message
  // The text part is read too, so that one whose code differs from the HTML's does not pass.
  const { codes, others } = findCodes([...new Set([subject, visibleText, text])], match)
  if (codes.length === 1) return codes[0] as string
  const advice = String.raw`Choose with a pattern, such as code(/code is (\d+)/).`
  if (codes.length > 1) {
    throw missError('CODE_NOT_FOUND', message, { found: `${codes.length} codes`, match }, [...listed(codes), advice])
  }
  const details =
    others.length > 0
      ? ['These have the shape of a code, but the mail does not call them one:', ...listed(others), advice]
      : [`URLs are not searched. Its visible text is ${show(excerpt(visibleText))}.`]
  throw missError('CODE_NOT_FOUND', message, { found: 'no code', match }, details)
}

function missError(
  code: 'LINK_NOT_FOUND' | 'CODE_NOT_FOUND',
  message: SmtpMessage,
  { found, match }: { found: string; match: ExpectedText | undefined },
  details: readonly string[],
): LocalServerError {
  const wanted = match === undefined ? '' : ` matching ${showExpected(match)}`
  const lines = [
    `Found ${found}${wanted} in message #${message.id} ${truncate(messageKind.summarise(message))}.`,
    ...details,
    ...(message.parseError ? [`It could not be parsed whole: ${message.parseError.message}`] : []),
  ]
  return new LocalServerError(code, lines.map(escapeControls).join('\n'))
}

function listed(items: readonly string[]): string[] {
  const lines = items.slice(0, LISTED).map((item) => `  ${truncate(item)}`)
  return items.length > LISTED ? [...lines, `  and ${items.length - LISTED} more`] : lines
}
