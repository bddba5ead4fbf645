/** The `content` of a request body, a response or a parameter. */
import { parseMediaType } from '../../core/media-type.js'
import type { DocumentNode } from './node.js'

export interface Content {
  /** Lower-case and without parameters. It may be a range, such as `image/*`. */
  readonly type: string
  /** The Media Type Object. */
  readonly node: DocumentNode
}

export function contentsOf(holder: DocumentNode): Content[] {
  return holder
    .get('content')
    .entries()
    .map(([key, node]) => ({ type: parseMediaType(key).type, node }))
}

/** Throws for a key of Swagger 2.0, which would otherwise leave its value unchecked. */
export function refuseSwagger(node: DocumentNode, place: string): void {
  if (node.exists) throw node.error(`is written as in Swagger 2.0. In OpenAPI 3 it goes under ${place}.`)
}

/** The most specific of `contents` that covers a media type. */
export function contentFor(contents: readonly Content[], type: string): Content | undefined {
  const wildcards = (content: Content): number => content.type.split('*').length
  return contents.filter((each) => isInRange(type, each.type)).sort((a, b) => wildcards(a) - wildcards(b))[0]
}

/** A range is a type, or has wildcards, as `text/*` and `application/*+json` do. */
export function isInRange(type: string, range: string): boolean {
  if (range === '*/*' || range === '*') return true
  const [start = '', end] = range.split('*')
  return end === undefined ? type === range : type.startsWith(start) && type.endsWith(end)
}
