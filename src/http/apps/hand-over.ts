import { codeOf } from '../../core/errors.js'
import { noop } from '../../core/values.js'
import { replayBody } from '../transport/collect-body.js'
import type { Exchange } from '../transport/exchange.js'
import { takeOverHead } from './head.js'
import { fitHttp2ToApp } from './http2-objects.js'
import { catchStrayErrors } from './stray-errors.js'

/** Readies Node's request and response for an app's own use. `reason` gives the phrase for a head that has none. */
export function handOver(exchange: Exchange, reason?: () => string | undefined): void {
  const { req, res, request, http2 } = exchange
  if (http2) fitHttp2ToApp(exchange, http2)
  replayBody(req, request.body)
  req.on('error', noop)
  res.on('error', (error) => {
    // With no listener of the app's own, this error would end its process in production.
    if (codeOf(error) === 'ERR_STREAM_WRITE_AFTER_END' && res.listenerCount('error') === 1) exchange.fail(error)
  })
  takeOverHead(exchange, reason)
  catchStrayErrors(exchange)
}
