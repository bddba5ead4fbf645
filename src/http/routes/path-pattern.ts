import { OptionError, type OptionPath } from '../../core/errors.js'
import { search } from '../../core/expected.js'
import { formatPath } from '../../core/options.js'
import { show } from '../../core/text.js'
import { isRegExp, listIn, setOwn } from '../../core/values.js'
import { joinSegments, parsePairs, percentDecode, toWire } from '../url.js'
import { ANY_PATH } from './match-rules.js'

/** `/users`, `/users/{id}`, `/users/:id`, `/files/*`, `/hello?name={name}` or a RegExp. */
export type Path = string | RegExp

export type Params = Record<string, string>

/** Literal texts with a param between each two. With no names it is one literal text. */
export interface Template {
  texts: string[]
  names: string[]
}

/** A parsed path. Matching takes time in proportion to the request's path, never more. */
export interface PathPattern {
  readonly source: Path
  /** Decoded. Empty for a RegExp. For a wildcard, the last one is what the rest must start with. */
  readonly segments: readonly Template[]
  readonly wildcard: boolean
  /** The query template: what each name must hold. Of several values, the one with the most fixed text comes first. */
  readonly query: readonly [name: string, values: Template[]][]
  /** Every param that a match gives. */
  readonly names: readonly string[]
  /** The one `request.path` that it matches, if it is literal. */
  readonly literal: string | undefined
  /** Sorts as text, the most specific path first. */
  readonly rank: string
}

export function parsePathPattern(owner: string, at: OptionPath, source: Path): PathPattern {
  if (isRegExp(source)) {
    // An empty alternative always matches, and a match lists every named group.
    const names = Object.keys(new RegExp(`${source.source}|`, source.flags).exec('')?.groups ?? {})
    return { source, segments: [], wildcard: true, query: [], names, literal: undefined, rank: rankOf([], true) }
  }
  const refuse = (reason: string): never => {
    throw new OptionError(owner, at, `${formatPath(at)} ${show(source)} ${reason}`)
  }
  if (source !== '*' && !source.startsWith('/')) refuse('must start with "/", and have no scheme or host.')
  if (/[\p{Cc}#]/u.test(source))
    refuse('holds "#" or a control character, which a client never sends. Percent-encode it.')
  if (/(?:\/:[\w-]+|\})\?$/.test(source)) refuse('has an optional param. Declare one route with it and one without.')
  const wire = toWire(source === '*' ? ANY_PATH : source)
  const mark = wire.includes('?') ? wire.indexOf('?') : wire.length
  const wildcard = wire[mark - 1] === '*'
  const segments = wire
    .slice(0, wildcard ? mark - 1 : mark)
    .split('/')
    .map((segment) => parseTemplate(segment.replace(/^:([A-Za-z_][\w-]*)$/, '{$1}'), percentDecode, refuse))
  if (wildcard && segments.at(-1)?.names.length) refuse('has a param right before "*". Put a "/" between them.')
  const query = parseQuery(wire.slice(mark + 1), refuse)
  const names = [...segments, ...query.flatMap(([, values]) => values)].flatMap((template) => template.names)
  const seen = new Set<string>()
  for (const name of names) if (seen.size === seen.add(name).size) refuse(`names the param ${name} twice.`)
  const isLiteral = !wildcard && segments.every((segment) => segment.names.length === 0)
  const literal = isLiteral ? joinSegments(segments.map((segment) => segment.texts[0] as string)) : undefined
  return {
    source,
    segments,
    wildcard,
    query,
    names: wildcard ? [...names, '*'] : names,
    literal,
    rank: rankOf(segments, wildcard),
  }
}

/** The params of the path alone, or undefined if it does not match. `segments` and `path` are the request's, decoded. */
export function matchPath(pattern: PathPattern, segments: readonly string[], path: string): Params | undefined {
  const params: Params = {}
  if (isRegExp(pattern.source)) {
    const found = search(pattern.source, path)
    for (const [name, value] of Object.entries(found?.groups ?? {}))
      if (value !== undefined) setOwn(params, name, value)
    return found ? params : undefined
  }
  const whole = pattern.segments.length - (pattern.wildcard ? 1 : 0)
  // `OPTIONS *` has no leading slash, and is for a route that takes every path.
  if (pattern.wildcard && whole === 1 && path === '*')
    return pattern.segments[1]?.texts[0] === '' ? { '*': '*' } : undefined
  if (pattern.wildcard ? segments.length < whole : segments.length !== whole) return undefined
  for (let index = 0; index < whole; index++) {
    if (!matchTemplate(pattern.segments[index] as Template, segments[index] as string, params)) return undefined
  }
  if (!pattern.wildcard) return params
  const prefix = pattern.segments[whole]?.texts[0] as string
  if (!(segments[whole] ?? '').startsWith(prefix)) return undefined
  params['*'] = segments.slice(whole).join('/').slice(prefix.length)
  return params
}

/** Adds the template's params to `params`. Each takes as little as it can, and at least `least` characters. */
export function matchTemplate({ texts, names }: Template, text: string, params: Params, least = 1): boolean {
  const first = texts[0] as string
  if (names.length === 0) return text === first
  if (!text.startsWith(first) || !text.endsWith(texts.at(-1) as string)) return false
  let position = first.length
  for (const [index, name] of names.entries()) {
    const next = texts[index + 1] as string
    const end = index === names.length - 1 ? text.length - next.length : text.indexOf(next, position + least)
    if (end < position + least) return false
    setOwn(params, name, text.slice(position, end))
    position = end + next.length
  }
  return true
}

export function showTemplate({ texts, names }: Template): string {
  return texts.map((text, index) => (index < names.length ? `${text}{${names[index]}}` : text)).join('')
}

function parseTemplate(wire: string, decode: (text: string) => string, refuse: (reason: string) => never): Template {
  const pieces = wire.split(/\{([A-Za-z_][\w-]*)\}/)
  const texts = pieces.filter((_, index) => index % 2 === 0)
  // Braces around something that is no name, such as {2}, are plain text. One that stands alone is a slip.
  if (texts.some((text) => /[{}]/.test(text.replace(/\{[^{}]+\}/g, '')))) {
    refuse('has a brace that is not part of a {name}. For a plain brace write %7B or %7D.')
  }
  if (texts.slice(1, -1).includes('')) refuse('has two params with nothing between them.')
  return { texts: texts.map((text) => decode(text)), names: pieces.filter((_, index) => index % 2 === 1) }
}

function parseQuery(wire: string, refuse: (reason: string) => never): [string, Template[]][] {
  const query = new Map<string, Template[]>()
  for (const pair of wire.split('&').filter((each) => each !== '')) {
    const [name = '', ...value] = pair.split('=')
    const template = parseTemplate(value.join('='), (text) => percentDecode(text.replaceAll('+', ' ')), refuse)
    listIn(query, Object.keys(parsePairs(`${name}=`))[0] as string).push(template)
  }
  const fixedness = ({ texts, names }: Template): number => texts.join('').length * 2 + (names.length === 0 ? 1 : 0)
  return [...query].map(([name, templates]) => [name, templates.sort((a, b) => fixedness(b) - fixedness(a))])
}

/** From the left, a literal segment comes before one with a param in it, and that before a whole param. */
function rankOf(segments: readonly Template[], wildcard: boolean): string {
  const digits = segments.slice(1).map(({ texts, names }, index) => {
    if (wildcard && index === segments.length - 2) return texts[0] === '' ? '' : '3'
    return names.length === 0 ? '0' : texts.join('') === '' ? '2' : '1'
  })
  return wildcard ? `1${digits.join('')}4` : `0${digits.join('')}`
}
