import { difference } from '../../core/expected.js'
import { parseMediaType } from '../../core/media-type.js'
import { escapeControls, show } from '../../core/text.js'
import { getOwn } from '../../core/values.js'
import { headerPairs } from '../header-list.js'
import type { RecordedRequest } from '../request.js'
import { differs, type ExpectedValue, fitsMediaType, fitsValues } from './expected-values.js'

/** Lists from which a server picks one item, so only the client's first choice counts. */
const RANKED = new Set(['accept', 'accept-language'])

/** Headers that are defined as lists. Any other may hold a comma as plain text, as a date does. */
const LISTS = new Set(
  `accept-charset accept-encoding access-control-request-headers baggage cache-control connection content-encoding
  content-language cookie expect forwarded if-match if-none-match pragma prefer sec-websocket-extensions
  sec-websocket-protocol te tracestate trailer transfer-encoding upgrade via x-forwarded-for`.split(/\s+/),
)

/** Whether a request's header of this lower-case name is as expected. With `report`, it also says how it is not. */
export function fitsHeader(
  name: string,
  expected: ExpectedValue,
  request: RecordedRequest,
  report?: string[],
): boolean {
  const where = `header ${name}`
  const joined = getOwn(request.headers, name)
  if (joined === undefined) return fitsValues(expected, []) || differs(report, where, expected, [])
  if (fitsValues(expected, [joined])) return true
  // A client may send a list as several lines or as one.
  const lines = headerPairs(request.rawHeaders).flatMap(([each, value]) => (each.toLowerCase() === name ? [value] : []))
  if (lines.length > 1 && fitsValues(expected, lines)) return true
  if (Array.isArray(expected) && fitsValues(expected, itemsOf(name, joined))) return true
  if (typeof expected !== 'string') return differs(report, where, expected, [joined])

  if (name === 'content-type' && fitsMediaType(expected, joined)) return true
  if (LISTS.has(name) && itemsOf(name, joined).some((item) => isItem(name, expected, item))) return true
  const first = RANKED.has(name) ? firstChoice(itemsOf(name, joined)) : undefined
  if (first !== undefined && isItem(name, expected, first)) return true
  const hint = first === undefined || first === joined ? '' : `, whose first choice is ${show(first)}`
  report?.push(difference(escapeControls(where), expected, joined) + hint)
  return false
}

function itemsOf(name: string, value: string): string[] {
  const items = name === 'cookie' ? value.split(';') : (value.match(/(?:"[^"]*"|[^,])+/g) ?? [])
  return items.map((item) => item.trim())
}

/** An item of an Accept header matches in any case and with further parameters, unless its weight of 0 refuses it. */
function isItem(name: string, expected: string, item: string): boolean {
  if (item === expected) return true
  if (!name.startsWith('accept') && name !== 'te') return false
  const isSameType = parseMediaType(expected).type === parseMediaType(item).type
  return isSameType && weightOf(item) > 0 && fitsMediaType(expected, item)
}

/** The heaviest item. Of equals it is the one with the fewest wildcards, and then the first. */
function firstChoice(items: readonly string[]): string | undefined {
  const wildcards = (item: string): number => item.split('*').length
  return items.toSorted((a, b) => weightOf(b) - weightOf(a) || wildcards(a) - wildcards(b))[0]
}

function weightOf(item: string): number {
  return Number(parseMediaType(item).parameters.get('q') ?? 1) || 0
}
