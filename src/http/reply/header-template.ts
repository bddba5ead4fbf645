/** Fills params into a header. A value is escaped for the place where it stands, so that it stays data there. */
import { getOwn } from '../../core/values.js'
import { compileText, type Escape, type Fill, percentEncode } from './places.js'

/** The params that a route's path gives. */
export interface ParamNames {
  all: readonly string[]
  /** Those that hold several segments of the path, such as `*`. */
  spanning: readonly string[]
}

/** Splits a header's value so that its URLs are at the odd positions. */
const URLS: Record<string, RegExp> = {
  location: /(.+)/,
  'content-location': /(.+)/,
  link: /(?<=<)([^>]+)/,
  refresh: /(?<=url\s*=\s*['"]?)([^\s'"]+)/i,
}

/** A place that begins a URL, or follows its origin, with the rest of the URL. */
const LEADING_PLACE = /^([a-z][a-z\d+.-]*:\/\/[^/?#{]+)?\{([\w-]+|\*)\}([/?#].*)?$/i
const WHOLE_URL = /^(?:[a-z][a-z\d+.-]*:)?\//i
const HOST_AND_PORT = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i

/** Undefined if the value has no place to fill. */
export function compileHeader(name: string, value: string, names: ParamNames): Fill | undefined {
  const lowerCaseName = name.toLowerCase()
  const inCookieValue = (index: number): boolean =>
    lowerCaseName === 'set-cookie' && !value.slice(0, index).includes(';')
  const asText = compileText(value, names.all, ({ index }) => (inCookieValue(index) ? percentEncode : escapeHeaderText))
  const urls = getOwn(URLS, lowerCaseName)
  if (!asText || !urls) return asText
  const fills = value.split(urls).map((piece, index) =>
    index % 2 === 1
      ? compileUrl(piece, names)
      : orFixed(
          piece,
          compileText(piece, names.all, () => percentEncode),
        ),
  )
  return (params) => fills.map((fill) => fill(params)).join('')
}

/** A value at the start that is itself a URL, such as OAuth's `redirect_uri`, stays one. Any other is one piece of the URL. */
function compileUrl(template: string, names: ParamNames): Fill {
  const asPieces = compilePieces(template, names)
  const [, origin = '', name = '', rest = ''] = LEADING_PLACE.exec(template) ?? []
  if (!names.all.includes(name)) return asPieces
  const fillRest = compilePieces(rest, names)
  return (params) => {
    const value = getOwn(params, name) ?? ''
    const isUrl = origin ? value.startsWith('/') : WHOLE_URL.test(value)
    return isUrl ? extendUrl(origin + escapeUrl(value), fillRest(params)) : asPieces(params)
  }
}

function compilePieces(template: string, names: ParamNames): Fill {
  const fill = compileText(template, names.all, ({ name, index }): Escape => {
    const before = template.slice(0, index)
    if (/^[^/]*\/\/$/.test(before)) return (value) => (HOST_AND_PORT.test(value) ? value : percentEncode(value))
    const isInPath = !/[?#]|^[^/]*\/\/[^/]*$/.test(before)
    return isInPath && names.spanning.includes(name) ? encodeSegments : percentEncode
  })
  return orFixed(template, fill)
}

/** Adds a path, a query and a fragment to a URL. It keeps its own query, but for the parameters that `addition` sets. */
function extendUrl(url: string, addition: string): string {
  const [own, added] = [splitUrl(url), splitUrl(addition)]
  const setNames = new Set(new URLSearchParams(added.query).keys())
  const kept = own.query.split('&').filter((pair) => !setNames.has([...new URLSearchParams(pair).keys()][0] as string))
  const query = [...kept, added.query].filter((part) => part !== '').join('&')
  const path = added.path ? own.path.replace(/\/$/, '') + added.path : own.path
  return `${path}${query && `?${query}`}${added.fragment || own.fragment}`
}

function splitUrl(url: string): { path: string; query: string; fragment: string } {
  const [, path = '', query = '', fragment = ''] = /^([^?#]*)\??([^#]*)(.*)$/s.exec(url) ?? []
  return { path, query, fragment }
}

function orFixed(text: string, fill: Fill | undefined): Fill {
  return fill ?? (() => text)
}

/** A slash at the start stays encoded, since after another slash it would begin a host. */
function encodeSegments(value: string): string {
  return percentEncode(value).replace(/(?<!^)%2F/g, '/')
}

function escapeUrl(value: string): string {
  return value.replace(/[^\x21-\x7e]+|["<>\\]/g, percentEncode)
}

function escapeHeaderText(value: string): string {
  return value.replace(/[^\x20-\x7e]+|["\\;]/g, percentEncode)
}
