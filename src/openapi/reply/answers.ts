/** The two uses of a documented reply: for an operation that no route answers, and under a route of `operation()`. */
import { isJsonType, JSON_TYPE, parseMediaType } from '../../core/media-type.js'
import { findHeader, mergeHeaders } from '../../http/header-list.js'
import { EMPTY_REPLY, type ReplySpec } from '../../http/reply/reply.js'
import type { RecordedRequest } from '../../http/request.js'
import type { ReplyPlan } from '../../http/routes/route-reply.js'
import { contentFor, contentsOf } from '../document/content.js'
import type { Operation } from '../document/operation.js'
import { choiceLine } from '../schema/wording.js'
import { chooseContent, documentedBody, documentedHeaders, examplesOf } from './documented-reply.js'
import { responseFor, statusKeysOf, successOf } from './responses.js'

/** The reply that the request's Accept and Prefer choose. Throws if the operation lacks what Prefer names. */
export function replyFor(operation: Operation, { headers }: RecordedRequest): ReplySpec {
  const { schemas } = operation.document
  const preferences = preferencesIn(headers.prefer)
  const [code, name] = [preferences.get('code'), preferences.get('example')]
  const status = code === undefined ? statusWithExample(operation, name) : Number(code)
  const response = responseFor(operation, status)
  if (code !== undefined && !(response && /^[2-5]\d\d$/.test(code))) {
    throw new Error(choiceLine('Prefer code', statusKeysOf(operation), code))
  }
  if (!response) return { ...EMPTY_REPLY, status }
  const liked = chooseContent(response, headers.accept)
  const contents = [...(liked ? [liked] : []), ...contentsOf(response)]
  const content = name === undefined ? liked : contents.find((each) => examplesOf(each).has(name))
  if (name !== undefined && !content) {
    const names = new Set(contents.flatMap((each) => [...examplesOf(each).keys()]))
    throw new Error(choiceLine(`Prefer example of status ${status}`, [...names], name))
  }
  const example = content && name !== undefined ? examplesOf(content).get(name) : undefined
  const body = documentedBody(status, content, schemas, example)
  return { ...EMPTY_REPLY, status, headers: documentedHeaders(response, schemas), body }
}

/** A route's reply, with the status, headers and body that its settings leave out. */
export function completeReply(operation: Operation, plan: ReplyPlan): ReplySpec {
  const { schemas } = operation.document
  const status = plan.hasStatus ? plan.status : successOf(operation)
  const response = responseFor(operation, status)
  if (!response) return { ...plan, status }
  const headers = mergeHeaders(documentedHeaders(response, schemas), plan.headers)
  const givenType = findHeader(headers, 'content-type')
  const content = chooseContent(response, givenType)
  if (!plan.hasBody) return { ...plan, status, headers, body: documentedBody(status, content, schemas) }
  // JSON goes out under the document's name for it, such as application/problem+json.
  const { body } = plan
  const { type = '' } = content ?? {}
  const hasOwnName = isJsonType(type) && !type.includes('*') && !contentFor(contentsOf(response), JSON_TYPE)
  const isRenamed = hasOwnName && body.kind === 'fixed' && body.type === JSON_TYPE
  return { ...plan, status, headers, body: isRenamed ? { ...body, type } : body }
}

/** The success, unless only another response has an example of that name. */
function statusWithExample(operation: Operation, name: string | undefined): number {
  const success = successOf(operation)
  if (name === undefined) return success
  const hasExample = (status: number): boolean => {
    const response = responseFor(operation, status)
    return response !== undefined && contentsOf(response).some((content) => examplesOf(content).has(name))
  }
  const listed = statusKeysOf(operation).map(Number)
  return [success, ...listed].find((status) => status >= 200 && hasExample(status)) ?? success
}

/** Prefer has commas where a media type has semicolons, and is otherwise read alike. */
function preferencesIn(header = ''): Map<string, string> {
  return parseMediaType(`;${header.replace(/("[^"]*")|,/g, (_, quoted = ';') => quoted)}`).parameters
}
