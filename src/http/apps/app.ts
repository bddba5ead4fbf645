import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { SocketServer } from '../../core/socket-server.js'
import type { Answer } from '../http-server.js'
import { handOver } from './hand-over.js'
import { catchFrameworkErrors } from './stray-errors.js'

/** A function of one argument that answers a Fetch `Request`. */
export type FetchHandler = (request: Request) => Response | Promise<Response>

/** A function of two or more arguments, as node:http, Express and Koa's `callback()` use. */
export type NodeListener = (req: IncomingMessage, res: ServerResponse) => unknown

/**
 * A Hono app or another object with `fetch`, a fetch handler, or a Node listener. The two kinds of function share one
 * signature, because TypeScript infers no parameter types from a union of them.
 */
export type App = { fetch: FetchHandler } | ((request: Request & IncomingMessage, res: ServerResponse) => unknown)

/** @internal */
export const appRule: Rule = is.rule(
  'a Hono app, a fetch handler (request) => Response, or a Node listener (req, res) such as Express',
  // The `fetch` of one of our own servers is a client, and no handler.
  (value) =>
    typeof value === 'function' ||
    (!(value instanceof SocketServer) && typeof (value as { fetch?: unknown } | null)?.fetch === 'function'),
)

/**
 * Hands exchanges to `app`. With `url`, the app sees that target in place of the one that was sent.
 * @internal
 */
export function appAnswer(app: App, url?: string): Answer {
  return async (exchange) => {
    if (url !== undefined) exchange.req.url = url
    if (typeof app === 'function' && app.length >= 2) {
      if (exchange.over) return
      handOver(exchange)
      const running = (app as NodeListener)(exchange.req, exchange.res)
      catchFrameworkErrors(exchange)
      return void (await running)
    }
    const { runFetchHandler } = await import('./fetch-handler.js')
    const handler = typeof app === 'function' ? (app as FetchHandler) : app.fetch.bind(app)
    return runFetchHandler(exchange, handler)
  }
}
