/** Requests and messages, described so that one set of endpoints serves both. */
import type { Context } from 'hono'
import { indexAfter, type Journal, type JournalRecord } from '../../core/journal.js'
import type { Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { show } from '../../core/text.js'
import type { Matcher } from '../../core/wait-report.js'
import type { WaitOptions } from '../../core/waits.js'
import { HttpServer } from '../../http/http-server.js'
import { FORM_TYPE, parseMediaType } from '../../http/media-type.js'
import type { RecordedRequest } from '../../http/request.js'
import { type RequestMatch, requestMatcher } from '../../http/routes/request-match.js'
import { type MessageMatch, messageMatcher } from '../../smtp/match.js'
import type { SmtpMessage } from '../../smtp/message.js'
import { SmtpServer } from '../../smtp/smtp-server.js'
import type { InspectedServer, Scope } from '../scope.js'
import { ApiError } from './errors.js'
import { namedServer, orNull } from './servers.js'

/** One server's records. */
interface Records<T extends JournalRecord> {
  journal: Journal<T>
  clear(): void
  wait(match: unknown, options: WaitOptions): Promise<T>
}

export interface Collection<T extends JournalRecord> {
  /** Its name in paths and replies. */
  name: 'requests' | 'messages'
  /** The parts of a match that a query can give. */
  filters: Record<string, Rule>
  /** Undefined for a server of the other kind. */
  on(server: InspectedServer): Records<T> | undefined
  matcher(owner: string, match: object): Matcher<T>
  toJson(record: T): object
}

export const requests: Collection<RecordedRequest> = {
  name: 'requests',
  filters: { method: is.string, path: is.string },
  on: (server) =>
    server instanceof HttpServer
      ? {
          journal: server.journal,
          clear: () => server.clear(),
          wait: (match, options) => server.waitForRequest(match as RequestMatch, options),
        }
      : undefined,
  matcher: requestMatcher,
  toJson: requestJson,
}

export const messages: Collection<SmtpMessage> = {
  name: 'messages',
  filters: { to: is.string, from: is.string, subject: is.string, text: is.string },
  on: (server) =>
    server instanceof SmtpServer
      ? {
          journal: server.journal,
          clear: () => server.clear(),
          wait: (match, options) => server.waitForMessage(match as MessageMatch, options),
        }
      : undefined,
  matcher: messageMatcher,
  toJson: (message) => message.toJSON(),
}

/** The records of the server that the path names. */
export function namedRecords<T extends JournalRecord>(c: Context, scope: Scope, collection: Collection<T>): Records<T> {
  const { name, server } = namedServer(c, scope)
  const records = collection.on(server)
  if (records) return records
  const other = collection.name === 'requests' ? 'messages' : 'requests'
  throw new ApiError('NOT_SUPPORTED', `The server ${show(name)} has ${other}, not ${collection.name}.`)
}

/** The record that the path names. */
export function namedRecord<T extends JournalRecord>(c: Context, scope: Scope, collection: Collection<T>): T {
  const { records, kind } = namedRecords(c, scope, collection).journal
  const { name = '', id } = c.req.param() as Record<string, string>
  const record = records[indexAfter(records, Number(id) - 1)]
  if (record && `${record.id}` === id) return record
  const message = `The server ${show(name)} has no ${kind.noun} with the id ${show(id)}. It may have been cleared.`
  throw new ApiError('NOT_FOUND', message)
}

/** Every key is always there, as in a message's JSON, so that no client needs to ask whether it is. */
function requestJson(request: RecordedRequest): object {
  const { tls, response = null, ...sent } = request.toJSON()
  const { miss = null, failure = null, fault = null } = request.details
  const hasBody = request.body.length > 0
  const isForm = parseMediaType(request.headers['content-type']).type === FORM_TYPE
  return {
    ...sent,
    json: hasBody ? orNull(() => printable(request.json())) : null,
    form: isForm ? orNull(() => request.form()) : null,
    tls: tls ? { ...tls, clientName: tls.clientName ?? null } : null,
    response,
    miss,
    failure,
    fault,
  }
}

/** JSON can be nested so deep that it parses but cannot be written, here or by the client's own parser. */
function printable(value: unknown, depth = 0): unknown {
  if (depth > 100) throw new RangeError('It is nested too deep.')
  if (typeof value === 'object' && value !== null) for (const item of Object.values(value)) printable(item, depth + 1)
  return value
}
