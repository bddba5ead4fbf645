import { type CallSite, captureCallSite, locationOf } from '../../core/call-site.js'
import { OptionError, type OptionPath } from '../../core/errors.js'
import { checkOptions, isOptionsObject } from '../../core/options.js'
import { show } from '../../core/text.js'
import { findHeader, mergeHeaders } from '../header-list.js'
import { toHeaderList } from '../reply/headers.js'
import { chunkedOf, statusOf } from '../reply/options.js'
import { EMPTY_REPLY, PreparedReply, type ReplySpec } from '../reply/reply.js'
import { compileTemplate } from '../reply/template.js'
import { discardResponse, fromResponse, isResponse } from '../reply/web-response.js'
import type { RecordedRequest } from '../request.js'
import type { Exchange } from '../transport/exchange.js'
import type { RouteGate } from './gate.js'
import { RateLimiter } from './rate-limiter.js'
import { RequestPattern } from './request-pattern.js'
import { bodyOf, handlerReplyRules, type RouteData, type RouteHandler, type RouteSettings } from './route-data.js'

/** How a route answers. It is replaced whole on every change, so that a request in flight and a checkpoint each keep the one they saw. */
interface Behaviour {
  reply: PreparedReply
  template: ReturnType<typeof compileTemplate>
  handle: RouteHandler | undefined
  delay: number
  times: number | undefined
  limiter: RateLimiter | undefined
  gate: RouteGate | undefined
}

const INITIAL: Behaviour = {
  reply: new PreparedReply(EMPTY_REPLY),
  template: undefined,
  handle: undefined,
  delay: 0,
  times: undefined,
  limiter: undefined,
  gate: undefined,
}

let declared = 0

/** What stands behind a {@link Route}: what it matches, how it answers, and what it has seen. */
export class RouteState {
  readonly pattern: RequestPattern
  readonly site: CallSite = captureCallSite()
  /** Counts up with each declared route, so the newer route has the higher number. */
  order = ++declared
  readonly calls: RecordedRequest[] = []
  /** Every gate that the route was given. A gate that a later `hold()` replaced may still be awaited. */
  readonly gates: RouteGate[] = []
  /** Where it stands in a file, for a route that no line of code declared. */
  origin: string | undefined
  behaviour: Behaviour = INITIAL
  used = 0
  /** Called when `times` changes, which moves the route in the order of who answers. */
  onReorder: (() => void) | undefined

  /** `data` has passed `routeRules`. */
  constructor(owner: string, data: RouteData, at: OptionPath, conditionsAt: OptionPath = [...at, 'match']) {
    this.pattern = new RequestPattern(owner, data, data.match ?? {}, at, conditionsAt)
    this.apply(owner, data, at)
  }

  get usedUp(): boolean {
    const { times } = this.behaviour
    return times !== undefined && this.used >= times
  }

  /** `POST /orders (declared at test/orders.test.ts:12:14)`. */
  get description(): string {
    const place = this.origin ?? locationOf(this.site)
    return `${this.pattern.label}${place ? ` (declared at ${place})` : ''}`
  }

  /** Changes what checked `settings` name, and keeps the rest. */
  apply(owner: string, settings: RouteSettings, at: OptionPath = []): void {
    const old = this.behaviour
    const { spec } = old.reply
    const {
      chunked,
      compress = spec.compress,
      cutAfter = spec.cutAfter,
      throttle = spec.throttle,
      fault = spec.fault,
    } = settings
    if (settings.once && (settings.times ?? 1) !== 1) {
      throw new OptionError(owner, [...at, 'once'], `once cannot go with times: ${settings.times}. Give one of them.`)
    }
    const next: ReplySpec = {
      ...withReply(owner, spec, settings, at),
      ...{ compress, cutAfter, throttle, fault },
      chunked: chunked === undefined ? spec.chunked : chunkedOf(chunked),
    }
    if (settings.sse && findHeader(next.headers, 'cache-control') === undefined) {
      next.headers = [...next.headers, 'Cache-Control', 'no-cache']
    }
    this.behaviour = {
      reply: new PreparedReply(next),
      template: compileTemplate(next, this.pattern.path.names),
      handle: settings.handle ?? old.handle,
      delay: settings.delay ?? old.delay,
      times: settings.once ? 1 : (settings.times ?? old.times),
      limiter: settings.rateLimit ? new RateLimiter(settings.rateLimit) : old.limiter,
      gate: old.gate,
    }
    if (this.behaviour.times !== old.times) this.onReorder?.()
  }

  /** Makes it the newest route again. */
  renew(): this {
    this.order = ++declared
    return this
  }

  setGate(gate: RouteGate): void {
    this.gates.push(gate)
    this.behaviour = { ...this.behaviour, gate }
  }

  /** Counts the request at once, so that `times` and rate limits are exact, and returns what will answer it. */
  take(request: RecordedRequest): (exchange: Exchange) => void | Promise<void> {
    const { behaviour } = this
    this.calls.push(request)
    const wait = behaviour.limiter?.admit() ?? 0
    if (wait > 0) {
      return (exchange) => exchange.sendText(429, 'Too many requests.', ['Retry-After', `${Math.ceil(wait / 1000)}`])
    }
    this.used++
    const { gate, delay, handle } = behaviour
    return gate || delay > 0 || handle
      ? (exchange) => answerLater(exchange, behaviour)
      : (exchange) => replyTo(request, behaviour).send(exchange)
  }

  /** Returns a function that puts the route back as it is now, with no calls and a fresh rate limit. */
  snapshot(): () => void {
    const { behaviour, used } = this
    const { gate, limiter } = behaviour
    const passes = gate?.passes ?? 0
    return () => {
      this.behaviour = { ...behaviour, limiter: limiter && new RateLimiter(limiter.limit) }
      this.used = used
      this.gates.splice(0, this.gates.length, ...(gate ? [gate] : []))
      if (!gate) return
      gate.passes = passes
      gate.rearm()
    }
  }
}

function replyTo(request: RecordedRequest, { reply, template }: Behaviour): PreparedReply {
  return template ? new PreparedReply(template(request.params)) : reply
}

async function answerLater(exchange: Exchange, behaviour: Behaviour): Promise<void> {
  const { gate, delay, handle } = behaviour
  if (gate) await gate.pass(exchange)
  if (delay > 0) await exchange.pause(delay)
  if (exchange.over) return
  const reply = replyTo(exchange.request, behaviour)
  if (!handle) return reply.send(exchange)
  const result: unknown = await handle(exchange.request, exchange.context)
  if (!exchange.over) return new PreparedReply(withResult(reply.spec, result, exchange.request.method)).send(exchange)
  discardResponse(result)
}

function withResult(spec: ReplySpec, result: unknown, method: string): ReplySpec {
  if (isResponse(result)) {
    const made = fromResponse(result, method)
    return { ...spec, ...made, headers: mergeHeaders(spec.headers, made.headers) }
  }
  const owner = "The handler's result"
  if (!isOptionsObject(result)) {
    throw new OptionError(owner, [], `it must be { status, headers, body } or a Response, but got ${show(result)}.`)
  }
  checkOptions(owner, result, handlerReplyRules)
  return withReply(owner, spec, result)
}

function withReply(owner: string, spec: ReplySpec, settings: RouteSettings, at: OptionPath = []): ReplySpec {
  const status = statusOf(owner, settings, at)
  return {
    ...spec,
    status: status ?? spec.status,
    reason: settings.reason ?? (status === undefined ? spec.reason : undefined),
    headers: settings.headers
      ? mergeHeaders(spec.headers, toHeaderList(owner, [...at, 'headers'], settings.headers))
      : spec.headers,
    body: bodyOf(owner, settings, at) ?? spec.body,
  }
}
