import { checkOptions, checkValue } from '../core/options.js'
import { type App, appAnswer, appRule, type FetchHandler } from './app.js'
import { type Answer, HttpServer } from './http-server.js'
import { type HttpServerOptions, httpServerRules } from './options.js'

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

  // Two forms, so that TypeScript can tell the parameters of either kind of function.
  constructor(app: FetchHandler, options?: AppServerOptions)
  constructor(app: App, options?: AppServerOptions)
  constructor(app: App, options: AppServerOptions = {}) {
    checkValue(new.target.name, 'app', app, appRule)
    checkOptions(new.target.name, options, httpServerRules)
    super(options)
    this.#answer = appAnswer(app)
  }

  /** @internal */
  protected choose(): Answer {
    return this.#answer
  }
}
