import { type IncomingMessage, Server } from 'node:http'
import type { Server as NetServer } from 'node:net'
import { checkOptions, checkValue } from '../core/options.js'
import * as is from '../core/rules.js'
import { type App, appAnswer, appRule } from './apps/app.js'
import { nodeServerAnswer, nodeServerRule } from './apps/node-server.js'
import { type Answer, HttpServer } from './http-server.js'
import { type HttpServerOptions, httpServerRules } from './options.js'
import { Findings } from './routes/findings.js'
import type { Exchange } from './transport/exchange.js'
import { asksForWebSocket } from './transport/upgrade.js'

export type AppServerOptions = HttpServerOptions

/**
 * Serves a Hono app, a fetch handler, a Node listener such as Express, or a node:http server with its WebSockets, and
 * records its requests.
 *
 * @example
 * await using server = await new AppServer(app).start()
 * await fetch(server.urlFor('/health'))
 */
export class AppServer extends HttpServer {
  readonly #answer: Answer
  readonly #nodeServer: Server | undefined
  readonly #findings = new Findings(this.journal)

  /** A server's type is the wider one of node:net, because that of @hono/node-server may be HTTP/2 too. */
  constructor(app: App | NetServer, options: AppServerOptions = {}) {
    checkValue(new.target.name, 'app', app, is.either(appRule, nodeServerRule))
    checkOptions(new.target.name, options, httpServerRules)
    super(options)
    this.#nodeServer = app instanceof Server ? app : undefined
    this.#answer = this.#nodeServer ? nodeServerAnswer(this.#nodeServer) : appAnswer(app as App)
  }

  /** Throws `VERIFY_FAILED` if the app threw. An error that it turns into a reply itself, as Hono and Express do, does not count. */
  verify(): void {
    this.#findings.verify(this.label, [])
  }

  /** @internal */
  protected override fail(exchange: Exchange, error: unknown): void {
    this.#findings.addFailure(exchange.request, error)
    super.fail(exchange, error)
  }

  /** @internal */
  protected override takesUpgrade(req: IncomingMessage): boolean {
    return asksForWebSocket(req) && (this.#nodeServer?.listenerCount('upgrade') ?? 0) > 0
  }

  /** @internal */
  protected choose(): Answer {
    return this.#answer
  }
}
