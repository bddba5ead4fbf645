import { codeOf, messageOf } from '../../core/errors.js'
import { parseExactJson } from '../../core/json.js'
import { isMultipartType, parseMediaType } from '../../core/media-type.js'
import { show } from '../../core/text.js'
import { readMultipart, type Upload } from '../multipart.js'
import { type RecordedRequest, requestLine } from '../request.js'
import { invalidBody } from '../request-body.js'
import { addValue, pathSegments, splitTarget } from '../url.js'
import { readGraphql, type SentOperation } from './graphql-request.js'

/** A query or a form: the value or values of each name, with brackets left in the names. */
export type SentFields = Readonly<Record<string, string | readonly (string | Upload)[]>>

/** Each way to read a body, and what it gives. */
export interface Bodies {
  bytes: Buffer
  text: string
  json: unknown
  /** A whole number that `json` rounds is a BigInt here. */
  exactJson: unknown
  form: SentFields
  graphql: SentOperation[]
  exactGraphql: SentOperation[]
}

const READERS: { [Way in keyof Bodies]: (request: RecordedRequest) => Bodies[Way] } = {
  bytes: (request) => request.decompressed(),
  text: (request) => request.text(),
  json: (request) => request.json(),
  exactJson: (request) => request.readJson(parseExactJson),
  form: readForm,
  graphql: (request) => readGraphql(request, JSON.parse),
  exactGraphql: (request) => readGraphql(request, parseExactJson),
}

/** A body as one reader sees it, or why it cannot. */
export type Reading<T> = { value: T } | { problem: string }

/** Reads a request for matching. It splits the path, and parses the body, once for all routes. */
export class RequestReader {
  readonly request: RecordedRequest
  readonly segments: readonly string[]
  #readings: Partial<Record<keyof Bodies, Reading<unknown>>> | undefined

  constructor(request: RecordedRequest) {
    this.request = request
    this.segments = pathSegments(splitTarget(request.url)[0])
  }

  read<Way extends keyof Bodies>(way: Way): Reading<Bodies[Way]> {
    this.#readings ??= {}
    this.#readings[way] ??= this.#tryReading(way)
    return this.#readings[way] as Reading<Bodies[Way]>
  }

  #tryReading(way: keyof Bodies): Reading<unknown> {
    try {
      return { value: READERS[way](this.request) }
    } catch (error) {
      if (codeOf(error) !== 'INVALID_BODY' && codeOf(error) !== 'BODY_TOO_LARGE') throw error
      return { problem: messageOf(error) }
    }
  }
}

function readForm(request: RecordedRequest): SentFields {
  const type = request.headers['content-type']
  if (!isMultipartType(parseMediaType(type).type)) return request.form()
  const bytes = request.decompressed()
  const fields: Record<string, (string | Upload)[]> = {}
  try {
    for (const [name, value] of readMultipart(bytes, type)) {
      // This is what a browser sends for a file input that was left empty.
      const isBlank = typeof value !== 'string' && value.filename === '' && value.body.length === 0
      if (!isBlank) addValue(fields, name, value)
    }
  } catch (cause) {
    throw invalidBody(requestLine(request), `is not a form of the type ${show(type)}`, cause)
  }
  return fields
}
