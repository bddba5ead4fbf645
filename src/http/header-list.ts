import { getOwn, setOwn } from '../core/values.js'

/** Names and values in turn, as Node's `rawHeaders` are. It keeps case, order and repeats. */
export type HeaderList = readonly string[]

/** The headers by lower-case name. Repeats are joined with a comma, and cookies with a semicolon. */
export function headerObject(list: HeaderList): Record<string, string> {
  const headers: Record<string, string> = {}
  for (let index = 0; index < list.length; index += 2) {
    let name = (list[index] as string).toLowerCase()
    const value = list[index + 1] as string
    if (name.charCodeAt(0) === 0x3a) {
      // Of HTTP/2's pseudo-headers, only the authority has a header form.
      if (name !== ':authority' || findHeader(list, 'host') !== undefined) continue
      name = 'host'
    }
    const earlier = getOwn(headers, name)
    setOwn(headers, name, earlier === undefined ? value : `${earlier}${name === 'cookie' ? ';' : ','} ${value}`)
  }
  return headers
}

export function headerPairs(list: HeaderList): [name: string, value: string][] {
  return Array.from({ length: list.length / 2 }, (_, at) => [list[at * 2] as string, list[at * 2 + 1] as string])
}

/** The last value of the header with this lower-case name. */
export function findHeader(list: HeaderList, name: string): string | undefined {
  for (let index = list.length - 2; index >= 0; index -= 2) {
    if (list[index]?.length === name.length && list[index]?.toLowerCase() === name) return list[index + 1]
  }
  return undefined
}

export function withoutHeaders(list: HeaderList, isDropped: (lowerCaseName: string) => boolean): string[] {
  return headerPairs(list)
    .filter(([name]) => !isDropped(name.toLowerCase()))
    .flat()
}

/** `later` replaces the headers of `earlier` that it names. */
export function mergeHeaders(earlier: HeaderList, later: HeaderList): HeaderList {
  return [...withoutHeaders(earlier, (name) => findHeader(later, name) !== undefined), ...later]
}

/** Headers in any form that Node takes: an object, pairs, or names and values in turn. A value may be a list. */
export function toFlatList(headers: object): HeaderList {
  let entries: unknown[][] = Object.entries(headers)
  if (Array.isArray(headers)) entries = Array.isArray(headers[0]) ? headers : headerPairs(headers)
  return entries.flatMap(([name, values]) => [values ?? []].flat().flatMap((value) => [`${name}`, `${value}`]))
}
