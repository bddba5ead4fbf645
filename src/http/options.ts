import type { JournalBounds } from '../core/journal.js'
import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type ServerOptions, serverRules } from '../core/socket-server.js'

/** The options of every server that speaks HTTP. */
export interface HttpServerOptions extends ServerOptions {
  /** Milliseconds by which every reply is slowed. */
  latency?: number | undefined
  /** Bytes in a request's body, also once decompressed. Past it the reply is 413. Default 100 MiB. */
  maxBodySize?: number | undefined
  /** Bytes in a request's line and headers. Past it the reply is 431. Default 64 KiB. */
  maxHeaderSize?: number | undefined
  /** How many requests are kept. Past it the oldest go. Default 100,000. */
  maxRequests?: number | undefined
  /** How many bytes of requests are kept. Past it the oldest go. Default 512 MiB. */
  maxRecordedBytes?: number | undefined
}

export const httpServerRules: Rules<HttpServerOptions> = {
  ...serverRules,
  latency: is.duration,
  maxBodySize: { ...is.either(is.integer(0), is.limit), expected: 'a whole number of bytes, or Infinity' },
  maxHeaderSize: is.integer(1, 2 ** 30),
  maxRequests: is.limit,
  maxRecordedBytes: is.limit,
}

/** @internal */
export function boundsOf({
  maxRequests = 100_000,
  maxRecordedBytes = 512 * 2 ** 20,
}: HttpServerOptions): JournalBounds {
  return { maxRecords: maxRequests, maxBytes: maxRecordedBytes }
}
