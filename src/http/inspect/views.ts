import { STATUS_CODES } from 'node:http'
import { startOfText, toPairs } from '../../core/inspect/body-view.js'
import { escapeControls } from '../../core/text.js'
import { orNull } from '../../core/values.js'
import { headerPairs } from '../header-list.js'
import type { RecordedRequest } from '../request.js'
import { conversationView, replyBody, requestBody } from './bodies.js'
import type { RequestRow, RequestView } from './shapes.js'

export function requestRow(request: RecordedRequest): RequestRow {
  const { transcript } = request.details
  return {
    method: request.method,
    url: escapeControls(request.url.slice(0, 300)),
    status: request.response?.status ?? null,
    trouble: troubleOf(request),
    replySize: request.details.reply?.size ?? 0,
    socket: transcript ? { count: transcript.count, open: !transcript.end } : null,
  }
}

/** What a search looks through. */
export function requestTexts(request: RecordedRequest): string[] {
  const { method, url, path, queries, rawHeaders, response, body } = request
  const line = `${method} ${url} ${path} ${response?.status ?? ''} ${troubleOf(request) ?? ''}`
  const text = body.length > 0 ? orNull(() => startOfText(request.decompressed())) : null
  const messages = request.details.transcript?.lines.map(({ start }) => start.toString()) ?? []
  return [line, ...Object.values(queries).flat(), ...rawHeaders, text ?? '', ...messages]
}

export async function requestView(request: RecordedRequest): Promise<RequestView> {
  const body = await requestBody(request)
  const { method, url, httpVersion, tls, response, aborted } = request
  const { miss = null, breach = null, failure = null, fault = null, transcript } = request.details
  const client = tls?.clientName && `client certificate ${tls.clientName}`
  return {
    ...{ method, url, body, miss, breach, failure, fault, aborted },
    conversation: transcript ? conversationView(transcript) : null,
    protocol: [`HTTP/${httpVersion}`, tls?.protocol, client].filter(Boolean).join(', '),
    query: toPairs(request.queries),
    params: toPairs(request.params),
    headers: headerPairs(request.rawHeaders),
    reply: response
      ? {
          status: response.status,
          reason: STATUS_CODES[response.status] ?? '',
          headers: toPairs(response.headers),
          body: replyBody(request),
        }
      : null,
  }
}

function troubleOf({ details, aborted }: RecordedRequest): string | null {
  if (details.miss !== undefined) return 'no route'
  if (details.breach !== undefined) return 'does not fit the API'
  if (details.failure !== undefined) return 'failed'
  if (details.refused) return 'too large'
  if (details.fault !== undefined) return `fault: ${details.fault}`
  return aborted ? 'client left' : null
}
