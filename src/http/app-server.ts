import { checkOptions, checkValue } from '../core/options.js'
import { type App, appAnswer, appRule } from './apps/app.js'
import { type Answer, HttpServer } from './http-server.js'
import { type HttpServerOptions, httpServerRules } from './options.js'
import { Findings } from './routes/findings.js'
import type { Exchange } from './transport/exchange.js'

export type AppServerOptions = HttpServerOptions

/**
 * Serves a Hono app, a fetch handler or a Node listener such as Express, and records its requests.
 *
 * @example
 * await using server = await new AppServer(app).start()
 * await fetch(server.urlFor('/health'))
 */
export class AppServer extends HttpServer {
  readonly #answer: Answer
  readonly #findings = new Findings(this.journal)

  constructor(app: App, options: AppServerOptions = {}) {
    checkValue(new.target.name, 'app', app, appRule)
    checkOptions(new.target.name, options, httpServerRules)
    super(options)
    this.#answer = appAnswer(app)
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
  protected choose(): Answer {
    return this.#answer
  }
}
