import { FORM_TYPE, isJsonType, JSON_TYPE, parseMediaType, TEXT_TYPE } from '../../core/media-type.js'
import { escapeHtml } from '../../core/text.js'
import { findHeader, headerPairs } from '../header-list.js'
import { inferType, textBody } from './content.js'
import { compileHeader, type ParamNames } from './header-template.js'
import { compileText, type Escape, type Params, type Place, percentEncode } from './places.js'
import type { ReplySpec } from './reply.js'

const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/
const JSON_LINES_TYPE = /(?:ndjson|jsonl|jsonlines|json-seq)$/

/** A script element whose content is code or JSON, where a browser does not read HTML's escapes. */
const SCRIPT = /(<script\b(?![^>]*\btype=["']?text\/(?!javascript))[^>]*>).*?<\/script/gis

/** Fills `{name}` in a reply's text and headers with the request's params. Undefined if it has no such place. */
export function compileTemplate(spec: ReplySpec, names: ParamNames): ((params: Params) => ReplySpec) | undefined {
  if (names.all.length === 0) return undefined
  const headers = headerPairs(spec.headers).map(([name, value]) => ({
    name,
    value,
    fill: compileHeader(name, value, names),
  }))
  const { text = '', type: inferred } = spec.body.kind === 'fixed' ? spec.body : {}
  // `{"id": {id}}` is JSON only once it is filled. The type is settled here, so that no client's value can change it.
  const isJsonWhenFilled =
    inferred === TEXT_TYPE && inferType(compileText(text, names.all, () => () => '0')?.({}) ?? '') === JSON_TYPE
  const type = isJsonWhenFilled ? JSON_TYPE : inferred
  const sentType = parseMediaType(findHeader(spec.headers, 'content-type') ?? type).type
  const fillBody = compileText(text, names.all, escaperFor(sentType, text))
  if (!fillBody && !headers.some(({ fill }) => fill)) return undefined
  return (params) => ({
    ...spec,
    headers: headers.flatMap(({ name, value, fill }) => [name, fill?.(params) ?? value]),
    body: fillBody ? textBody(fillBody(params), type) : spec.body,
  })
}

function escaperFor(type: string, text: string): (place: Place) => Escape {
  if (type === 'text/html') return htmlEscaper(text)
  if (/html|xml/.test(type)) return () => escapeHtml
  if (type === FORM_TYPE) return () => percentEncode
  return isJsonType(type) || JSON_LINES_TYPE.test(type) ? jsonEscaper() : () => (value) => value
}

function jsonEscaper(): (place: Place) => Escape {
  let inString = false
  return ({ before }) => {
    for (const [mark] of before.matchAll(/\\.|"/gs)) if (mark === '"') inString = !inString
    if (inString) return (value) => JSON.stringify(value).slice(1, -1)
    return (value) => (JSON_NUMBER.test(value) ? value : JSON.stringify(value))
  }
}

function htmlEscaper(html: string): (place: Place) => Escape {
  const scripts = [...html.matchAll(SCRIPT)].map(({ 0: whole, 1: tag = '', index }) => ({
    start: index + tag.length,
    end: index + whole.length,
  }))
  return ({ index }) => (scripts.some(({ start, end }) => index >= start && index < end) ? escapeScript : escapeHtml)
}

/** Inside any kind of quotes, these escapes read back as the value. Outside of quotes they cannot form a statement. */
function escapeScript(value: string): string {
  return value.replace(/[^\w .-]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
}
