import { startOfText } from '../../core/inspect/body-view.js'
import type { Download, RecordCollection } from '../../core/inspect/collection.js'
import { parseExactJson } from '../../core/json.js'
import { FORM_TYPE, JSON_TYPE, parseMediaType } from '../../core/media-type.js'
import * as is from '../../core/rules.js'
import { orNull } from '../../core/values.js'
import type { HttpServer } from '../http-server.js'
import type { RecordedRequest } from '../request.js'
import { type RequestMatch, requestMatcher } from '../routes/request-match.js'
import { requestRow, requestTexts, requestView } from './views.js'

export const requests: RecordCollection<HttpServer, RecordedRequest> = {
  name: 'requests',
  filters: { method: is.string, path: is.string },
  matcher: requestMatcher,
  wait: (server, match, options) => server.waitForRequest(match as RequestMatch, options),
  toJson: requestJson,
  downloads: [
    {
      path: 'body',
      read: (request) => ({
        bytes: request.decompressed(),
        type: parseMediaType(request.headers['content-type']).type,
        filename: `request-${request.id}`,
      }),
    },
    { path: 'messages', read: messagesOf },
  ],
  row: requestRow,
  view: requestView,
  searchTexts: requestTexts,
}

function messagesOf({ id, details: { transcript } }: RecordedRequest): Download | string {
  if (!transcript) return `Request ${id} did not open a WebSocket of a route.`
  const messages = transcript.lines.map(({ from, at, binary, start, size }) => {
    const cut = size > start.length
    const data = binary ? start.toString('base64') : startOfText(start, 'utf-8', cut)
    return { from, at: new Date(at), binary, size, data, cut }
  })
  const json = { omitted: transcript.count - messages.length, messages, closed: transcript.end ?? null }
  return { bytes: Buffer.from(JSON.stringify(json)), type: JSON_TYPE, filename: `messages-${id}.json` }
}

/** Every key is always there, as in a message's JSON, so that no client needs to ask whether it is. */
function requestJson(request: RecordedRequest): object {
  const { tls, response = null, ...sent } = request.toJSON()
  const { miss = null, breach = null, failure = null, fault = null } = request.details
  const hasBody = request.body.length > 0
  const isForm = parseMediaType(request.headers['content-type']).type === FORM_TYPE
  return {
    ...sent,
    json: hasBody ? orNull(() => printable(request.readJson(parseExactJson))) : null,
    form: isForm ? orNull(() => request.form()) : null,
    tls: tls ? { ...tls, clientName: tls.clientName ?? null } : null,
    response,
    miss,
    failure: failure ?? breach,
    fault,
  }
}

/** JSON can be nested so deep that it parses but cannot be written, here or by the client's own parser. */
function printable(value: unknown, depth = 0): unknown {
  if (depth > 100) throw new RangeError('It is nested too deep.')
  if (typeof value === 'object' && value !== null) for (const item of Object.values(value)) printable(item, depth + 1)
  return value
}
