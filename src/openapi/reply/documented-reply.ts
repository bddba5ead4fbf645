/** The reply that a document itself has for an operation: an example, or a value that fits the schema. */
import { BYTES_TYPE, FORM_TYPE, isJsonType, JSON_TYPE, parseMediaType, TEXT_TYPE } from '../../core/media-type.js'
import { isPlainObject, orNull } from '../../core/values.js'
import type { HeaderList } from '../../http/header-list.js'
import { type Body, EMPTY_BODY, textBody } from '../../http/reply/content.js'
import { allowsBody } from '../../http/reply/head.js'
import { toHeaderList } from '../../http/reply/headers.js'
import { type Content, contentsOf, isInRange } from '../document/content.js'
import type { DocumentNode } from '../document/node.js'
import { follow } from '../document/refs.js'
import { sampleOf } from '../schema/sample.js'
import type { Schemas } from '../schema/schemas.js'
import { typesOf } from '../schema/shapes.js'
import { headersOf } from './responses.js'

const READING = { mode: 'reply' } as const

/** The headers that the server itself must work out. */
const FRAMING = /^(?:content-length|content-encoding|transfer-encoding|connection)$/i

/** Bodies by their Media Type Object, and then by the example that was asked for. */
const bodies = new WeakMap<object, Map<unknown, Body>>()

/** Headers by their Response Object. Making them finds their line in the file, which is too slow for each request. */
const headerLists = new WeakMap<object, HeaderList>()

/** The content that an Accept header likes best, and of equals JSON. If it likes none, that counts as no header. */
export function chooseContent(response: DocumentNode, accept = ''): Content | undefined {
  const ranges = accept.split(',').map((item) => parseMediaType(item))
  const liking = ({ type }: Content): number => {
    const matching = ranges.filter(
      (range) => isInRange(type, range.type) || (isJsonType(type) && isJsonType(range.type)),
    )
    const closeness = (range: string): number => (range === type ? 3 : range.includes('*') ? 1 : 2) / 10_000
    return Math.max(
      0,
      ...matching.map((range) => (Number(range.parameters.get('q') ?? 1) || 0) + closeness(range.type)),
    )
  }
  const isJson = ({ type }: Content): number => Number(isJsonType(type))
  return contentsOf(response).sort((a, b) => liking(b) - liking(a) || isJson(b) - isJson(a))[0]
}

/** The named examples of a content. One that is only a URL cannot be sent. */
export function examplesOf({ node }: Content): Map<string, DocumentNode> {
  const named = node
    .get('examples')
    .entries()
    .map(([name, each]) => [name, follow(each)] as const)
  return new Map(named.filter(([, each]) => each.get('value').value !== undefined))
}

/** Only required headers are sent. The example of an optional Link would lead a client to the real host. */
export function documentedHeaders(response: DocumentNode, schemas: Schemas): HeaderList {
  const key: object = Object(response.value)
  const headers = headerLists.get(key) ?? makeHeaders(response, schemas)
  headerLists.set(key, headers)
  return headers
}

function makeHeaders(response: DocumentNode, schemas: Schemas): HeaderList {
  const required = headersOf(response).filter(([name, node]) => node.get('required').flag() && !FRAMING.test(name))
  return required.flatMap(([name, node]) => {
    const value = valueFor(contentsOf(node)[0]?.node ?? node, node.get('example').value, schemas)
    const text = isPlainObject(value) ? JSON.stringify(value) : `${value}`
    return toHeaderList(`${node.file.locate(node.path)}`, ['headers'], { [name]: text })
  })
}

/** `example` is an Example Object of the content. Without it, the first is used. */
export function documentedBody(
  status: number,
  content: Content | undefined,
  schemas: Schemas,
  example?: DocumentNode,
): Body {
  if (!content || !allowsBody(status)) return EMPTY_BODY
  const key: object = Object(content.node.value)
  const made = bodies.get(key) ?? new Map<unknown, Body>()
  const body = made.get(example?.value) ?? makeBody(content, schemas, example)
  bodies.set(key, made.set(example?.value, body))
  return body
}

function makeBody(content: Content, schemas: Schemas, chosen: DocumentNode | undefined): Body {
  const { type, node } = content
  const own = node.get('example')
  const [first] = chosen ? [chosen] : own.exists ? [] : examplesOf(content).values()
  let example = first ? first.get('value').value : (own.value ?? undefined)
  const schema = node.get('schema')
  if (example === undefined && !schema.exists) return EMPTY_BODY
  const isRange = type.includes('*')
  const sentType = isRange ? undefined : `${node.step}`
  if (typeof example === 'string') {
    // An example of XML is a string, and so, in many documents, is one of JSON.
    if (!isJsonType(type) && !isRange) return textBody(example, sentType)
    if (!typesOf([schemas.of(schema, READING)], schemas).has('string'))
      example = orNull(() => JSON.parse(example as string)) ?? example
  }
  const value = valueFor(node, example, schemas)
  if (isJsonType(type) || type === 'text/json') return textBody(JSON.stringify(value), sentType ?? JSON_TYPE)
  if (typeof value !== 'object' || value === null)
    return textBody(`${value}`, sentType ?? (/^(?:text|\*)/.test(type) ? TEXT_TYPE : BYTES_TYPE))
  if (isRange || type === 'text/plain') return textBody(JSON.stringify(value), sentType ?? JSON_TYPE)
  if (type === FORM_TYPE) return textBody(formOf(value), sentType)
  throw node.error('has no example as text, and only JSON and forms are made from a schema. Answer it with a route.')
}

/** The example, mended where it breaks the schema of `holder`. With no example, a value is made. */
function valueFor(holder: DocumentNode, example: unknown, schemas: Schemas): unknown {
  const schema = holder.get('schema')
  // Some documents have a oneOf whose branches nothing tells apart, so that no value fits exactly one.
  for (const mode of ['reply', 'overlapping'] as const) {
    const value = sampleOf(schemas.of(schema, { mode }), schemas, example)
    if (value !== undefined) return value
  }
  if (example !== undefined) return example
  throw schema.error('is one for which no fitting value was found. Give it an example, or answer with a route.')
}

function formOf(value: object): string {
  const textOf = (item: unknown): string => (typeof item === 'object' ? JSON.stringify(item) : `${item}`)
  const pairs = Object.entries(value).flatMap(([name, items]) =>
    [items].flat().map((item): [string, string] => [name, textOf(item)]),
  )
  return new URLSearchParams(pairs).toString()
}
