import { FORM_TYPE, isJsonType, JSON_TYPE, parseMediaType, TEXT_TYPE } from '../../core/media-type.js'
import { escapeHtml } from '../../core/text.js'
import { findHeader, headerPairs } from '../header-list.js'
import { inferType, textBody } from './content.js'
import type { ReplySpec } from './reply.js'

type Params = Readonly<Record<string, string>>
type Fill = (params: Params) => string
type Escape = (value: string) => string

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/

/** Headers in which a value could add a path segment, a query parameter or an attribute. */
const STRUCTURED_HEADER = /^(?:location|content-location|link|refresh|set-cookie)$/i

/** Fills `{name}` in a reply's text and headers with the request's params. Undefined if it has no such place. */
export function compileTemplate(
  spec: ReplySpec,
  names: readonly string[],
): ((params: Params) => ReplySpec) | undefined {
  if (names.length === 0) return undefined
  const headers = headerPairs(spec.headers).map(([name, value]) => {
    const fill = compileText(value, names, () => (STRUCTURED_HEADER.test(name) ? percentEncode : escapeHeaderText))
    return { name, value, fill }
  })
  const { text = '', type: inferred } = spec.body.kind === 'fixed' ? spec.body : {}
  // `{"id": {id}}` is JSON only once it is filled. The type is settled here, so that no client's value can change it.
  const isJsonWhenFilled =
    inferred === TEXT_TYPE && inferType(compileText(text, names, () => () => '0')?.({}) ?? '') === JSON_TYPE
  const type = isJsonWhenFilled ? JSON_TYPE : inferred
  const fillBody = compileText(
    text,
    names,
    escaperFor(parseMediaType(findHeader(spec.headers, 'content-type') ?? type).type),
  )
  if (!fillBody && !headers.some(({ fill }) => fill)) return undefined
  return (params) => ({
    ...spec,
    headers: headers.flatMap(({ name, value, fill }) => [name, fill?.(params) ?? value]),
    body: fillBody ? textBody(fillBody(params), type) : spec.body,
  })
}

/** `escapeAfter` is called for each place in turn, with the text since the one before. */
function compileText(
  text: string,
  names: readonly string[],
  escapeAfter: (before: string) => Escape,
): Fill | undefined {
  const places: { before: string; name: string; encode: Escape }[] = []
  let end = 0
  for (const { 0: whole, 1: name = '', index } of text.matchAll(/\{([\w-]+|\*)\}/g)) {
    if (!names.includes(name)) continue
    const before = text.slice(end, index)
    places.push({ before, name, encode: escapeAfter(before) })
    end = index + whole.length
  }
  if (places.length === 0) return undefined
  const rest = text.slice(end)
  return (params) => places.map(({ before, name, encode }) => before + encode(params[name] ?? '')).join('') + rest
}

function escaperFor(type: string): (before: string) => Escape {
  if (/html|xml/.test(type)) return () => escapeHtml
  if (type === FORM_TYPE) return () => percentEncode
  if (!isJsonType(type)) return () => (value) => value
  let inString = false
  return (before) => {
    for (const [mark] of before.matchAll(/\\.|"/gs)) if (mark === '"') inString = !inString
    if (inString) return (value) => JSON.stringify(value).slice(1, -1)
    return (value) => (JSON_NUMBER.test(value) ? value : JSON.stringify(value))
  }
}

function percentEncode(value: string): string {
  return encodeURIComponent(Buffer.from(value).toString())
}

function escapeHeaderText(value: string): string {
  return value.replace(/[^\x20-\x7e]+|["\\;]/g, percentEncode)
}
