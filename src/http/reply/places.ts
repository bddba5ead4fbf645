/** Finds the `{name}` places in a text, and fills them with a request's params. */
import { getOwn } from '../../core/values.js'

export type Params = Readonly<Record<string, string>>
export type Fill = (params: Params) => string
export type Escape = (value: string) => string

/** Where a `{name}` stands in its text. */
export interface Place {
  name: string
  index: number
  /** The text since the place before. */
  before: string
}

/** Doubled braces belong to another template language, such as that of a mail in a fixture. */
const PLACE = /\{\{(?:[\w-]+|\*)\}\}|\{([\w-]+|\*)\}/g

/** Undefined if the text has none of `names`. `escapeAt` is called for each place in turn. */
export function compileText(
  text: string,
  names: readonly string[],
  escapeAt: (place: Place) => Escape,
): Fill | undefined {
  const places: (Place & { encode: Escape })[] = []
  let end = 0
  for (const { 0: whole, 1: name, index } of text.matchAll(PLACE)) {
    if (name === undefined || !names.includes(name)) continue
    const place = { name, index, before: text.slice(end, index) }
    places.push({ ...place, encode: escapeAt(place) })
    end = index + whole.length
  }
  if (places.length === 0) return undefined
  const rest = text.slice(end)
  return (params) =>
    places.map(({ before, name, encode }) => before + encode(getOwn(params, name) ?? '')).join('') + rest
}

export function percentEncode(value: string): string {
  return encodeURIComponent(Buffer.from(value).toString())
}
