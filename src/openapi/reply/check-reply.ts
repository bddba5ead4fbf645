import { isJsonType, parseMediaType } from '../../core/media-type.js'
import { getOwn } from '../../core/values.js'
import { allowsBody } from '../../http/reply/head.js'
import type { RecordedResponse } from '../../http/request.js'
import type { ReplyVerdict } from '../../http/routes/contract.js'
import { bodyCheckFor } from '../body.js'
import { contentFor, contentsOf } from '../document/content.js'
import type { Operation } from '../document/operation.js'
import { Parameter } from '../request/parameter.js'
import { choiceLine } from '../schema/wording.js'
import { headersOf, responseFor, statusKeysOf } from './responses.js'

/** Any API may send these, from a gateway that knows nothing of its document. */
export function isOutage(status: number): boolean {
  return status === 429 || status >= 500
}

/** How a reply breaks its operation. Throws for what cannot be checked. */
export function checkReply(operation: Operation, { status, headers }: RecordedResponse, strict: boolean): ReplyVerdict {
  const { schemas } = operation.document
  const reading = { mode: strict ? 'reply' : 'partial' } as const
  const isExcused = !strict && isOutage(status)
  const response = responseFor(operation, status)
  if (!response) {
    const keys = statusKeysOf(operation).map((key) => Number(key) || key)
    return { differences: isExcused || keys.length === 0 ? [] : [choiceLine('status', keys, status)] }
  }
  const differences = headersOf(response).flatMap(([name, node]) =>
    new Parameter('header', name, node, schemas, reading).checkText(getOwn(headers, name.toLowerCase())),
  )
  const contents = contentsOf(response)
  const header = headers['content-type']
  // A 206 has only a piece of the body.
  if (!allowsBody(status) || status === 206) return { differences }
  // Documents often list a status without its body, and a stub that leaves the body out leaves out its fields.
  if (contents.length === 0 || header === undefined) {
    const isAmiss = strict && (contents.length > 0 || header !== undefined)
    if (!isAmiss) return { differences }
  }
  const { type } = parseMediaType(header)
  const anyJson = !strict && isJsonType(type) ? contents.find((each) => isJsonType(each.type)) : undefined
  const content = contentFor(contents, type) ?? anyJson
  if (!content) {
    const line = choiceLine(
      'header content-type',
      contents.map((each) => each.type),
      header,
    )
    return { differences: isExcused ? differences : [...differences, line] }
  }
  const checkBody = bodyCheckFor(content, header ?? '', schemas, reading)
  return checkBody ? { differences, checkBody } : { differences }
}
