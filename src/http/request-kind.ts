import type { RecordKind } from '../core/journal.js'
import type { RecordedRequest } from './request.js'

/**
 * How the journal names, indexes and weighs a request.
 * @internal
 */
export const requestKind: RecordKind<RecordedRequest> = {
  noun: 'request',
  summarise: (request) =>
    `${request.method} ${request.url}${request.response ? ` → ${request.response.status}` : ''}${request.aborted ? ' (the client left)' : ''}`,
  keysOf: (request) => [request.path],
  sizeOf({ body, url, rawHeaders }) {
    let size = body.length + url.length
    for (const text of rawHeaders) size += text.length
    return size
  },
}
