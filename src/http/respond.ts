import { OptionError } from '../core/errors.js'
import { checkOptions, pickOptions, type Rules } from '../core/options.js'
import { type ServerOptions, serverRules } from '../core/socket-server.js'
import { ContentServer } from './content-server.js'
import { type HeadOptions, headRules } from './reply/options.js'
import type { RecordedRequest } from './request.js'
import { ANY_PATH, methodRule, pathRule } from './routes/match-rules.js'
import type { Path } from './routes/path-pattern.js'
import type { Route } from './routes/route.js'
import { type BodyOptions, bodyRules, type RouteData } from './routes/route-data.js'

/** Exactly one of `json`, `text` and `body` must be given. */
export interface RespondOptions extends ServerOptions, HeadOptions, BodyOptions {
  /** Default: any path. */
  path?: Path | undefined
  /** Default: any method. */
  method?: string | undefined
}

const routeOptionRules = { path: pathRule, method: methodRule, ...headRules, ...bodyRules }
const respondRules: Rules<RespondOptions> = { ...routeOptionRules, ...serverRules }

/** A server with one route. Disposing it stops it, then verifies. */
export class Responder extends ContentServer {
  readonly #route: Route
  readonly #reset: () => Promise<void>

  /** @internal */
  constructor(options: ServerOptions, route: RouteData) {
    super(options)
    this.#route = this.route(route)
    this.#reset = this.checkpoint()
  }

  /** The requests that the route answered. */
  get calls(): RecordedRequest[] {
    return this.#route.calls
  }

  override reset(): Promise<void> {
    return this.#reset()
  }

  override async [Symbol.asyncDispose](): Promise<void> {
    await this.stop()
    this.verify()
  }
}

/**
 * Starts a server with one route.
 *
 * @example
 * await using api = await respond({ json: { rate: 1.08 }, path: '/rates' })
 * await fetch(api.urlFor('/rates'))
 * expect(api.calls).toHaveLength(1)
 */
export async function respond(options: RespondOptions): Promise<Responder> {
  checkOptions('respond()', options, respondRules)
  const given = (['json', 'text', 'body'] as const).filter((name) => options[name] !== undefined)
  if (given.length !== 1) {
    const got = given.length === 0 ? 'none' : given.join(' and ')
    throw new OptionError('respond()', given.slice(1, 2), `give exactly one of json, text and body, but got ${got}.`)
  }
  const route = { ...pickOptions(options, routeOptionRules), path: options.path ?? ANY_PATH }
  return new Responder(pickOptions(options, serverRules), route).start()
}
