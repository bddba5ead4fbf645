import type { Journal, JournalBounds } from '../../core/journal.js'
import type { SocketServer } from '../../core/socket-server.js'
import type { RecordedRequest } from '../request.js'

/** What the routes need of their server. */
export interface RouteHost {
  readonly server: SocketServer
  readonly requests: Journal<RecordedRequest>
  /** These hold for the records of each WebSocket route too. */
  readonly bounds: JournalBounds
  readonly maxMessageSize: number
}
