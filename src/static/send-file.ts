import { findHeader, type HeaderList, headerObject, mergeHeaders } from '../http/header-list.js'
import { planRanges, withoutContent } from '../http/reply/ranges.js'
import type { RecordedResponse } from '../http/request.js'
import type { Exchange } from '../http/transport/exchange.js'
import { checkConditions, mayResume, type Validators } from './conditions.js'
import { sendBody } from './send-body.js'
import type { FileVersion } from './versions.js'

/** The head of a 200 reply, made once for as long as the file stays the same. */
export interface FileHead {
  validators: Validators
  headers: HeaderList
  summary: RecordedResponse
}

/** `description` has the type and the encoding, and `extra` the user's headers. */
export function fileHead(
  version: FileVersion,
  validators: Validators,
  description: HeaderList,
  extra: HeaderList,
): FileHead {
  const own = [
    ['Content-Length', `${version.size}`],
    ['ETag', validators.etag],
    ['Last-Modified', new Date(validators.modified).toUTCString()],
    ['Accept-Ranges', 'bytes'],
  ].flat()
  // Vary is a list, so the user's adds to ours.
  const vary = findHeader(description, 'vary')
  const headers = [...mergeHeaders([...description, ...own], extra)]
  if (vary && findHeader(extra, 'vary') !== undefined) headers.push('Vary', vary)
  return { validators, headers, summary: Object.freeze({ status: 200, headers: Object.freeze(headerObject(headers)) }) }
}

/** Answers with the file, with parts of it, or with what the request's conditions call for. */
export function sendFile(exchange: Exchange, version: FileVersion, head: FileHead): void | Promise<void> {
  const { method, headers: asked } = exchange.request
  const status = checkConditions(asked, head.validators)
  if (status) return sendEmpty(exchange, status, head, status === 304 ? [] : ['Content-Length', '0'])
  const part =
    asked.range !== undefined && method === 'GET' && mayResume(asked['if-range'], head.validators)
      ? planRanges(asked.range, version.size, findHeader(head.headers, 'content-type'))
      : undefined
  if (part?.status === 416) return sendEmpty(exchange, 416, head, part.headers)
  if (part) exchange.writeHead(206, mergeHeaders(head.headers, part.headers))
  else exchange.writeHead(200, head.headers, undefined, head.summary)
  return sendBody(exchange, version, part?.pieces)
}

function sendEmpty(exchange: Exchange, status: number, head: FileHead, framing: HeaderList): void {
  exchange.writeHead(status, [...withoutContent(head.headers), ...framing])
  exchange.res.end()
}
