import type { JournalRecord, RecordKind } from '../../core/journal.js'
import type { RecordedRequest } from '../request.js'
import { requestKind } from '../request-kind.js'
import type { WebSocketContent, WebSocketMessage } from './message.js'

/** How a connection ended. The code is 1005 if its close frame had none, and 1006 if there was no close frame. */
export interface WebSocketClose {
  readonly code: number
  readonly reason: string
}

/** One client of a WebSocket route. */
export interface WebSocketConnection extends JournalRecord {
  /** The upgrade request, with the `params` of the route's path. */
  readonly request: RecordedRequest
  /** The subprotocol, or an empty string. */
  readonly protocol: string
  /** False once either side has begun to close it. */
  readonly open: boolean
  /** What this client has sent. */
  readonly messages: WebSocketMessage[]
  /** Resolves when the connection has ended, with the code and reason of the side that began that. It never rejects. */
  readonly closed: Promise<WebSocketClose>
  /** Sends one message. Returns false, and sends nothing, if the connection is no longer open. */
  send(message: WebSocketContent): boolean
  /** Calls `listener` with each further message of this client. */
  onMessage(listener: (message: WebSocketMessage) => unknown): void
  /** Ends it with a close frame. The default code is 1000. */
  close(code?: number, reason?: string): void
  /** Ends it with no close frame, as a broken network does. The client sees the code 1006. */
  drop(): void
}

/** @internal */
export const connectionKind: RecordKind<WebSocketConnection> = {
  noun: 'connection',
  summarise: ({ request, open }) => `${request.url}${open ? '' : ' (closed)'}`,
  keysOf: ({ request }) => [request.path],
  sizeOf: ({ request }) => requestKind.sizeOf(request),
}
