import type { RecordCollection } from '../core/inspect/collection.js'
import type { RecordingServer } from '../core/kind.js'
import type { Log } from '../core/log.js'

export type Collection = RecordCollection<RecordingServer>

/** One of an inspector's servers, with what its kind says about its records. */
export interface InspectedServer {
  name: string
  server: RecordingServer
  protocol: string
  collection: Collection
}

/** All that one inspector may see and touch. */
export interface Scope {
  servers: ReadonlyMap<string, InspectedServer>
  /** The collections of every kind of server, also of those that this inspector was not given. */
  collections: readonly Collection[]
  /** The absolute path of the folder from which routes may read. */
  root: string | undefined
  /** What the inspector listens on. */
  host: string
  log: Log
}
