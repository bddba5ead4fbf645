import { resolve } from 'node:path'
import { OptionError, type OptionPath } from '../../core/errors.js'
import { TEXT_TYPE } from '../../core/media-type.js'
import { formatPath, type Rule, type Rules } from '../../core/options.js'
import * as is from '../../core/rules.js'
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

/** What the methods of a {@link Route} set, under the same names. */
export interface RouteSettings extends ReplyOptions, BodyOptions {
  file?: string | undefined
  sse?: StreamSource<ServerSentEvent> | undefined
  handle?: RouteHandler | undefined
  times?: number | undefined
  once?: boolean | undefined
  fault?: Fault | undefined
  cutAfter?: number | undefined
  throttle?: number | undefined
  rateLimit?: RateLimit | undefined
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

const positive = (unit: string): Rule =>
  is.rule(`a number of ${unit} above 0`, (value) => Number.isFinite(value) && (value as number) > 0, {
    type: 'number',
    exclusiveMinimum: 0,
  })

export const bodyRules: Rules<BodyOptions> = { body: contentRule, json: is.anything, text: is.string }

export const handlerReplyRules: Rules<HandlerReply> = { ...headRules, ...bodyRules }

export const settingRules: Rules<RouteSettings> = {
  ...replyRules,
  ...bodyRules,
  file: is.text,
  sse: eventsRule,
  handle: is.func,
  times: is.integer(1),
  once: is.boolean,
  fault: is.oneOf('reset', 'close', 'hang', 'garbage', 'bad-chunk'),
  cutAfter: is.integer(0),
  throttle: positive('bytes a second'),
  rateLimit: is.shape({ max: is.required(is.integer(0)), window: is.required(positive('milliseconds')) }),
}

export const routeRules: Rules<RouteData> = {
  method: methodRule,
  path: is.required(pathRule),
  match: is.shape(conditionRules),
  ...settingRules,
}

export const routeRule: Rule = { ...is.shape(routeRules), expected: 'a route such as { method, path, status, body }' }

const BODY_NAMES = ['body', 'json', 'text', 'file', 'sse'] as const

/**
 * The one body that checked settings give, if they give any.
 * @internal
 */
export function bodyOf(owner: string, settings: RouteSettings, at: OptionPath = []): Body | undefined {
  const [name, second] = BODY_NAMES.filter((each) => settings[each] !== undefined)
  if (second) {
    const hint = name === 'body' && second === 'json' ? ' A condition on the request goes under match.' : ''
    throw new OptionError(
      owner,
      [...at, second],
      `${formatPath([...at, second])} cannot go with ${name}: a reply has one body.${hint}`,
    )
  }
  const { body, json, text, file, sse } = settings
  if (text !== undefined) return textBody(text, TEXT_TYPE)
  if (file !== undefined) return { kind: 'file', path: resolve(file) }
  if (sse !== undefined) return eventsBody(sse)
  return name && (name === 'json' ? jsonBody(owner, name, json) : toBody(owner, name, body))
}
