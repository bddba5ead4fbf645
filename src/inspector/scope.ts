import type { Log } from '../core/log.js'
import type { HttpServer } from '../http/http-server.js'
import type { SmtpServer } from '../smtp/smtp-server.js'

/** Any server that records what it receives. */
export type InspectedServer = HttpServer | SmtpServer

/** All that one inspector may see and touch. */
export interface Scope {
  servers: ReadonlyMap<string, InspectedServer>
  /** Absolute. */
  root: string | undefined
  /** What the inspector listens on. */
  host: string
  log: Log
}
