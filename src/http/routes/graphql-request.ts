/** Reads the operations of a GraphQL request, in each form that clients send. */
import { LocalServerError, messageOf } from '../../core/errors.js'
import { requireLate } from '../../core/late-require.js'
import { isMultipartType, parseMediaType } from '../../core/media-type.js'
import { show } from '../../core/text.js'
import { isPlainObject } from '../../core/values.js'
import { readMultipart } from '../multipart.js'
import type { RecordedRequest } from '../request.js'

export interface SentOperation {
  /** Undefined for an operation with no name. */
  readonly name: string | undefined
  readonly variables: unknown
}

type Parse = (json: string) => unknown

/** Where a persisted query has its id: in Relay's two forms, and in GraphQL over HTTP. Apollo's is an extension. */
const ID_KEYS = ['id', 'doc_id', 'documentId']

/** One operation, or several for a batch. Throws `INVALID_BODY` for a request that a GraphQL server would refuse. */
export function readGraphql(request: RecordedRequest, parse: Parse): SentOperation[] {
  const readJson = (text: unknown, what: string): unknown => {
    try {
      return typeof text === 'string' ? parse(text) : text
    } catch (cause) {
      return refuse(`${what} is not JSON, but ${show(text)}`, cause)
    }
  }
  const sent = [readJson(envelopeOf(request), 'the body')].flat()
  if (sent.length === 0) refuse('the batch is empty')
  return sent.map((each) => {
    if (!isPlainObject(each)) return refuse(`an operation must be an object, but is ${show(each)}`)
    const { query, operationName } = each
    const name = typeof operationName === 'string' && operationName !== '' ? operationName : undefined
    const variables = readJson(each.variables || undefined, 'variables') ?? {}
    if (typeof query === 'string' && query !== '') return { name: operationIn(query, name), variables }
    const extensions = readJson(each.extensions || undefined, 'extensions')
    const isPersisted = ID_KEYS.some((key) => each[key]) || (isPlainObject(extensions) && extensions.persistedQuery)
    return isPersisted ? { name, variables } : refuse('the request has no query, and no id of a persisted one')
  })
}

/** The fields of the operation, or JSON text that holds them. */
function envelopeOf(request: RecordedRequest): unknown {
  if (request.body.length === 0) return request.query
  const header = request.headers['content-type']
  const { type } = parseMediaType(header)
  if (type === 'application/graphql') return { ...request.query, query: request.text() }
  if (!isMultipartType(type)) return request.text()
  try {
    const operations = new Map(readMultipart(request.decompressed(), header)).get('operations')
    return typeof operations === 'object' ? operations.body.toString() : (operations ?? {})
  } catch (cause) {
    return refuse(`the multipart body cannot be read: ${messageOf(cause)}`, cause)
  }
}

/** The name of the operation that a server would run. */
function operationIn(query: string, asked: string | undefined): string | undefined {
  const names = parseQuery(query).flatMap((each) => (each.kind === 'OperationDefinition' ? [each.name?.value] : []))
  if (asked === undefined ? names.length === 1 : names.includes(asked)) return asked ?? names[0]
  if (asked !== undefined) refuse(`operationName is ${show(asked)}, which the query does not define`)
  return refuse(`the query has ${names.length === 0 ? 'no operation' : 'several operations, and no operationName'}`)
}

function parseQuery(query: string): readonly { kind: string; name?: { value: string } | undefined }[] {
  const { parse } = requireLate<typeof import('@0no-co/graphql.web')>('@0no-co/graphql.web')
  try {
    // The parser does not know the escape `\u{1F600}`. No string's content matters here, but its length does.
    return parse(
      query.replace(/(?<=\\)u\{[\da-f]+\}/gi, ({ length }) => 'n'.repeat(length)),
      { noLocation: true },
    ).definitions
  } catch (cause) {
    const offset = /token at (\d+)/.exec(messageOf(cause))?.[1]
    if (offset === undefined) return refuse(`the query does not parse: ${messageOf(cause)}`, cause)
    const before = query.slice(0, Number(offset)).split('\n')
    const line = before.at(-1) as string
    const place = `line ${before.length}, column ${line.length + 1}`
    return refuse(`the query does not parse near ${place}, after ${show(line.slice(-40))}`, cause)
  }
}

function refuse(problem: string, cause?: unknown): never {
  throw new LocalServerError('INVALID_BODY', problem, { cause })
}
