import { resolve } from 'node:path'
import { OptionError, type OptionPath } from '../../core/errors.js'
import { TEXT_TYPE } from '../../core/media-type.js'
import { checkOptions, formatPath, type Rule, type Rules } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { upstreamRule } from '../forward/forwarder.js'
import {
  type Body,
  type Content,
  contentRule,
  jsonBody,
  type ReplyContext,
  type StreamSource,
  textBody,
  toBody,
} from '../reply/content.js'
import type { Fault } from '../reply/faults.js'
import { type HeadOptions, headRules, type ReplyOptions, replyRules } from '../reply/options.js'
import { eventsBody, eventsRule, type ServerSentEvent } from '../reply/sse.js'
import type { RecordedRequest } from '../request.js'
import { socketRules, type WebSocketSettings } from '../websocket/route-data.js'
import type { Conditions } from './conditions.js'
import { conditionRules, methodRule, pathRule } from './match-rules.js'
import type { Path } from './path-pattern.js'

/** A body in one of three forms. */
export interface BodyOptions {
  /** Any content; its type is inferred. */
  body?: Content | undefined
  /** Any value, sent as JSON. */
  json?: unknown
  /** Sent as plain text, whatever it looks like. */
  text?: string | undefined
}

/** What a handler returns. What it leaves out is taken from its route. */
export interface HandlerReply extends HeadOptions, BodyOptions {}

export type RouteHandler = (
  request: RecordedRequest,
  context: ReplyContext,
) => HandlerReply | Response | Promise<HandlerReply | Response>

/** At most `max` requests in any `window` milliseconds. */
export interface RateLimit {
  max: number
  window: number
}

/**
 * One reply as plain data, with each field named as the method of a {@link Route} is.
 *
 * @example
 * { status: 503, headers: { 'Retry-After': 1 }, delay: 50 }
 */
export interface RouteReply extends ReplyOptions, BodyOptions {
  file?: string | undefined
  /** With `file`: honours a Range header. */
  ranges?: boolean | undefined
  sse?: StreamSource<ServerSentEvent> | undefined
  handle?: RouteHandler | undefined
  /** The URL to pass the request on to, or `true` for the real host of a fake. */
  forward?: string | true | undefined
  fault?: Fault | undefined
  cutAfter?: number | undefined
  throttle?: number | undefined
  /** `false` leaves `{name}` as it is. */
  template?: boolean | undefined
}

/** What the methods of a {@link Route} set, under the same names. */
export interface RouteSettings extends RouteReply {
  replies?: readonly RouteReply[] | undefined
  times?: number | undefined
  once?: boolean | undefined
  rateLimit?: RateLimit | undefined
  unchecked?: boolean | undefined
}

/**
 * A route as plain data.
 *
 * @example
 * { method: 'POST', path: '/orders', match: { json: { sku: 'A1' } }, status: 503, times: 2 }
 */
export interface RouteData extends RouteSettings {
  /** Default: any method. */
  method?: string | undefined
  path: Path
  match?: Conditions | undefined
}

/**
 * A route for an operation of the server's OpenAPI document.
 *
 * @example
 * { operation: 'createCharge', status: 402, body: { error: { code: 'card_declined' } } }
 */
export interface OperationRouteData extends RouteSettings {
  /** Its operationId. */
  operation: string
  match?: Conditions | undefined
}

/**
 * A WebSocket route as plain data.
 *
 * @example
 * { path: '/chat', websocket: { greet: { type: 'hello' }, reply: [{ match: 'ping', message: 'pong' }] } }
 */
export interface WebSocketRouteData {
  path: Path
  match?: Conditions | undefined
  websocket: WebSocketSettings
}

export type AnyRouteData = RouteData | OperationRouteData | WebSocketRouteData

const positive = (unit: string): Rule =>
  is.rule(`a number of ${unit} above 0`, (value) => Number.isFinite(value) && (value as number) > 0, {
    type: 'number',
    exclusiveMinimum: 0,
  })

export const bodyRules: Rules<BodyOptions> = { body: contentRule, json: is.anything, text: is.string }

export const handlerReplyRules: Rules<HandlerReply> = { ...headRules, ...bodyRules }

const forwardUrlRule = upstreamRule(
  'a URL such as "https://api.example.test/v2", with no login or query',
  /^https?:\/\/[^/?#@]+(?:\/[^?#]*)?$/,
)

const routeReplyRules: Rules<RouteReply> = {
  ...replyRules,
  ...bodyRules,
  file: is.text,
  ranges: is.boolean,
  sse: eventsRule,
  handle: is.func,
  forward: { ...is.either(forwardUrlRule, is.oneOf(true)), expected: forwardUrlRule.expected },
  fault: is.oneOf('reset', 'close', 'hang', 'garbage', 'bad-chunk'),
  cutAfter: is.integer(0),
  throttle: positive('bytes a second'),
  template: is.boolean,
}

const replyList = is.arrayOf({ ...is.shape(routeReplyRules), expected: 'a reply such as { status, headers, body }' })

export const settingRules: Rules<RouteSettings> = {
  ...routeReplyRules,
  replies: {
    ...replyList,
    expected: 'a list of one or more replies',
    accepts: (value) => Array.isArray(value) && value.length > 0,
    schema: { ...replyList.schema, minItems: 1 },
  },
  times: is.integer(1),
  once: is.boolean,
  rateLimit: is.shape({ max: is.required(is.integer(0)), window: is.required(positive('milliseconds')) }),
  unchecked: is.boolean,
}

const match = is.shape(conditionRules)
const path = is.required(pathRule)

const plainRules: Rules<RouteData> = { method: methodRule, path, match, ...settingRules }

/** The rules of the two other forms, by the key that marks each. */
const FORMS: { operation: Rules<OperationRouteData>; websocket: Rules<WebSocketRouteData> } = {
  operation: { operation: is.text, match, ...settingRules },
  websocket: { path, match, websocket: is.shape(socketRules) },
}

export const routeRules = { ...plainRules, ...FORMS.operation, ...FORMS.websocket }
const anyForm = is.shape({ ...routeRules, path: pathRule })

/** The places in a route where JSON writes a RegExp as `{ $regexp, flags }`. */
export const ROUTE_PATTERNS = ['path', 'match', 'websocket.reply.*.match']

export const routeRule: Rule = {
  ...anyForm,
  schema: { ...anyForm.schema, oneOf: [{ required: ['path'] }, { required: ['operation'] }] },
  expected: 'a route such as { method, path, status, body }',
  descend: (route, owner, at) => checkRoute(owner, route, at),
}

/** @internal */
export function checkRoute(owner: string, route: unknown, at: OptionPath = []): void {
  const stray = Object.keys(route ?? {}).find((name) => Object.hasOwn(conditionRules, name) && !(name in routeRules))
  if (stray) {
    throw new OptionError(owner, [...at, stray], `${formatPath([...at, stray])} is not an option. Put it under match.`)
  }
  const given = Object.entries(route ?? {}).flatMap(([name, value]) => (value === undefined ? [] : name))
  const form = (['operation', 'websocket'] as const).find((name) => given.includes(name))
  const foreign = form && given.find((name) => name in routeRules && !(name in FORMS[form]))
  if (foreign) {
    const advice = form === 'operation' ? 'which stands for a method and a path' : 'which takes only path and match'
    throw new OptionError(owner, [...at, foreign], `${formatPath([...at, foreign])} cannot go with ${form}, ${advice}.`)
  }
  checkOptions(owner, route, form === 'operation' ? { ...routeRules, path: pathRule } : routeRules, at)
}

const BODY_NAMES = ['body', 'json', 'text', 'file', 'sse'] as const

/**
 * The one body that checked settings give, if they give any.
 * @internal
 */
export function bodyOf(owner: string, settings: RouteReply, at: OptionPath = []): Body | undefined {
  const [name, second] = BODY_NAMES.filter((each) => settings[each] !== undefined)
  if (second) {
    const hint = name === 'body' && second === 'json' ? ' A condition on the request goes under match.' : ''
    throw new OptionError(
      owner,
      [...at, second],
      `${formatPath([...at, second])} cannot go with ${name}: a reply has one body.${hint}`,
    )
  }
  const { body, json, text, file, ranges, sse } = settings
  if (ranges && file === undefined) {
    throw new OptionError(owner, [...at, 'ranges'], `${formatPath([...at, 'ranges'])} works only beside file.`)
  }
  if (text !== undefined) return textBody(text, TEXT_TYPE)
  if (file !== undefined) return { kind: 'file', path: resolve(file), ranges }
  if (sse !== undefined) return eventsBody(sse)
  return name && (name === 'json' ? jsonBody(owner, name, json) : toBody(owner, name, body))
}
