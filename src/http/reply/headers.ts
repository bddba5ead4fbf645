import { OptionError, type OptionPath } from '../../core/errors.js'
import { formatPath, type Rule } from '../../core/options.js'
import { show } from '../../core/text.js'
import { isPlainObject } from '../../core/values.js'
import type { HeaderList } from '../header-list.js'

export type HeaderValue = string | number | bigint | readonly (string | number | bigint)[]

/** An object, or name and value pairs such as an array, a Map or `Headers`. They go out as written. */
export type ReplyHeaders = Readonly<Record<string, HeaderValue | undefined>> | Iterable<readonly [string, HeaderValue]>

/** An HTTP token (RFC 9110, section 5.6.2): a header's name, or a method. */
export const TOKEN = /^[!#$%&'*+.^`|~\w-]+$/

/** What may stand in a header's value or a reason phrase. */
export const FIELD_TEXT = /^[\t\x20-\x7e\x80-\xff]*$/

const scalar = { type: ['string', 'number'] }

export const headersRule: Rule = {
  expected: 'an object, or a list of [name, value] pairs',
  accepts: (value) => isPlainObject(value) || (typeof value === 'object' && value !== null && Symbol.iterator in value),
  descend(value, owner, path) {
    // An iterator can be read only once, and `toHeaderList` checks it then.
    if (!('next' in (value as object)) || isPlainObject(value)) toHeaderList(owner, path, value as ReplyHeaders)
  },
  schema: {
    anyOf: [
      { type: 'object', additionalProperties: { anyOf: [scalar, { type: 'array', items: scalar }] } },
      { type: 'array', items: { type: 'array', items: scalar, minItems: 2, maxItems: 2 } },
    ],
  },
}

/** Throws for a name or value that cannot be sent. */
export function toHeaderList(owner: string, path: OptionPath, headers: ReplyHeaders | undefined): HeaderList {
  if (headers === undefined) return []
  const isObject = isPlainObject(headers)
  const entries: unknown[] = isObject ? Object.entries(headers) : [...(headers as Iterable<unknown>)]
  return entries.flatMap((entry, index) => {
    const [name, given]: unknown[] = Array.isArray(entry) ? entry : []
    const at = [...path, isObject ? String(name) : index]
    const refuse = (reason: string): never => {
      throw new OptionError(owner, at, `${formatPath(at)} ${reason}`)
    }
    if (!Array.isArray(entry) || entry.length !== 2) refuse(`must be a [name, value] pair, but got ${show(entry)}.`)
    if (typeof name !== 'string' || !TOKEN.test(name)) {
      refuse(`has the name ${show(name)}, but a header's name is letters, digits and hyphens, with no space or colon.`)
    }
    return (given === undefined ? [] : [given].flat()).flatMap((value) => {
      if (typeof value !== 'string' && typeof value !== 'bigint' && !Number.isFinite(value))
        refuse(`must be a string or a number, but got ${show(value)}.`)
      if (!FIELD_TEXT.test(`${value}`)) {
        refuse(
          `is ${show(value)}, but a header's value cannot hold line breaks, control characters or text beyond Latin-1. Percent-encode it.`,
        )
      }
      return [name as string, `${value}`]
    })
  })
}
