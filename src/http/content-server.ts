import { OptionError } from '../core/errors.js'
import { checkOptions, checkValue, type Rules } from '../core/options.js'
import type { Restore } from '../core/recording-server.js'
import * as is from '../core/rules.js'
import type { App } from './app.js'
import { CannedServer } from './canned-server.js'
import type { Answer } from './http-server.js'
import { type HttpServerOptions, httpServerRules } from './options.js'
import type { RecordedRequest } from './request.js'
import type { Conditions } from './routes/conditions.js'
import { Dispatcher } from './routes/dispatcher.js'
import { conditionRules, pathRule } from './routes/match-rules.js'
import type { Path } from './routes/path-pattern.js'
import type { Route } from './routes/route.js'
import { type RouteData, routeRule, routeRules } from './routes/route-data.js'
import type { RouteState } from './routes/route-state.js'
import { routing } from './routes/routing.js'
import type { Exchange } from './transport/exchange.js'

export interface ContentServerOptions extends HttpServerOptions {
  /** Routes as plain data. `reset()` returns to these. */
  routes?: readonly RouteData[] | undefined
  /** Answers preflights, and lets any page read the replies. */
  cors?: boolean | undefined
}

export const contentServerRules: Rules<ContentServerOptions> = {
  ...httpServerRules,
  routes: is.arrayOf(routeRule, 'a list of routes'),
  cors: is.boolean,
}

/**
 * An HTTP server that answers what a test tells it to, and records every request. Until then it answers 204.
 *
 * @example
 * await using server = await new ContentServer().start()
 * server.get('/hello/{name}').body({ message: 'Hello, {name}!' })
 * await fetch(server.urlFor('/hello/Ann'))
 * server.verify()
 */
export class ContentServer extends CannedServer {
  readonly #dispatcher: Dispatcher
  #initial!: { routes: Set<RouteState>; restore: Restore }

  constructor(options: ContentServerOptions = {}) {
    checkOptions(new.target.name, options, contentServerRules)
    super(options)
    this.#dispatcher = new Dispatcher(this.journal, this.log, options.cors ?? false)
    this.#setInitialRoutes(new.target.name, options.routes ?? [], [])
  }

  /** The requests that nothing answered. */
  get unmatched(): RecordedRequest[] {
    return this.#dispatcher.unmatched
  }

  /** Adds a route for GET, which also answers HEAD unless that has its own. */
  get(path: Path, conditions?: Conditions): Route {
    return this.#declare('get', path, conditions)
  }

  post(path: Path, conditions?: Conditions): Route {
    return this.#declare('post', path, conditions)
  }

  put(path: Path, conditions?: Conditions): Route {
    return this.#declare('put', path, conditions)
  }

  patch(path: Path, conditions?: Conditions): Route {
    return this.#declare('patch', path, conditions)
  }

  delete(path: Path, conditions?: Conditions): Route {
    return this.#declare('delete', path, conditions)
  }

  head(path: Path, conditions?: Conditions): Route {
    return this.#declare('head', path, conditions)
  }

  options(path: Path, conditions?: Conditions): Route {
    return this.#declare('options', path, conditions)
  }

  /** Adds a route for every method. */
  any(path: Path, conditions?: Conditions): Route {
    return this.#declare('any', path, conditions)
  }

  /**
   * Adds a route from plain data.
   *
   * @example
   * server.route({ method: 'GET', path: '/items', match: { query: { page: '2' } }, body: [] })
   */
  route(data: RouteData): Route {
    checkOptions('route()', data, routeRules)
    return this.#add(new (routing().RouteState)('route()', data, []))
  }

  /** Hands requests under `prefix` that no route answers to an app, which sees the path without the prefix. */
  mount(prefix: string, app: App): this {
    this.#dispatcher.mounts = routing().withMount(this.#dispatcher.mounts, prefix, app)
    return this
  }

  /** Throws `VERIFY_FAILED` for requests that nothing answered, handlers that threw, and `times` not used up. */
  verify(): void {
    this.#dispatcher.findings.verify(this.label, this.#dispatcher.router.routes)
  }

  /**
   * Adds a checked route that no line of code declared, so that a miss can say where it came from.
   * @internal
   */
  adopt(state: RouteState, origin: string): void {
    state.origin = origin
    this.#add(state)
  }

  /**
   * Swaps in the routes of a file that was saved again, or throws and changes nothing. They become what `reset()`
   * returns to; other routes and the records stay. `origins` says where each stands in the file.
   * @internal
   */
  loadRoutes(routes: readonly RouteData[], origins: readonly string[] = []): void {
    const { router } = this.#dispatcher
    const added = router.routes.filter((route) => !this.#initial.routes.has(route))
    checkValue('routes', 'routes', routes, contentServerRules.routes)
    this.#setInitialRoutes('routes', routes, origins)
    for (const route of added) router.add(route.renew())
  }

  /** @internal */
  protected choose(exchange: Exchange): Answer {
    return this.#dispatcher.choose(exchange, this.canned)
  }

  /** @internal */
  protected override fail(exchange: Exchange, error: unknown): void {
    this.#dispatcher.findings.addFailure(exchange.request, error, exchange.answeredBy as RouteState | undefined)
    super.fail(exchange, error)
  }

  protected override restoreInitial(): void | Promise<void> {
    return this.#initial.restore()
  }

  protected override snapshot(): Restore {
    const dispatcher = this.#dispatcher
    const { canned } = this
    const { mounts, router } = dispatcher
    const routes = [...router.routes]
    const restores = routes.map((route) => route.snapshot())
    return () => {
      for (const gate of router.gates) gate.end('RESET')
      router.forgetCalls(Number.POSITIVE_INFINITY)
      for (const restore of restores) restore()
      router.replace(routes)
      dispatcher.mounts = mounts
      this.canned = canned
    }
  }

  protected override prepare(): void {
    for (const gate of this.#dispatcher.router.gates) gate.resume()
  }

  protected override release(): void {
    for (const gate of this.#dispatcher.router.gates) gate.end('STOPPED')
    super.release()
  }

  #setInitialRoutes(owner: string, data: readonly RouteData[], origins: readonly string[]): void {
    const routes = data.map((each, index) => new (routing().RouteState)(owner, each, ['routes', index]))
    for (const [index, route] of routes.entries()) route.origin = origins[index]
    this.#dispatcher.router.replace(routes)
    this.#initial = { routes: new Set(routes), restore: this.snapshot() }
  }

  #declare(method: string, path: Path, match: Conditions = {}): Route {
    const owner = `${method}()`
    checkValue(owner, 'path', path, pathRule)
    if (typeof match === 'function') {
      throw new OptionError(
        owner,
        ['conditions'],
        'the second argument is for conditions. Give a handler to .handle().',
      )
    }
    checkOptions(owner, match, conditionRules)
    return this.#add(new (routing().RouteState)(owner, { method, path, match }, [], []))
  }

  #add(state: RouteState): Route {
    this.#dispatcher.router.add(state)
    return new (routing().Route)(state)
  }
}
