import { OptionError } from '../../core/errors.js'
import { checkValue } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { show } from '../../core/text.js'
import { type App, appAnswer, appRule } from '../apps/app.js'
import type { Answer, HttpServer } from '../http-server.js'
import { splitTarget } from '../url.js'
import { parsePathPattern } from './path-pattern.js'
import type { RequestReader } from './request-reader.js'

/** An app, or a StaticServer. */
export type Mountable = App | (HttpServer & { readonly root: string })

/**
 * What a StaticServer has for being mounted. This folder cannot import that class.
 * @internal
 */
export interface MountsItself {
  /** Answers the requests whose paths begin with these decoded segments. */
  answerUnder(segments: readonly string[]): Answer
}

/** @internal */
export interface Mount {
  prefix: string
  segments: string[]
  /** Gets the target without the prefix. */
  answerFor(url: string): Answer
}

/**
 * `mounts` with one more. The longest prefix comes first, and of equal ones the newest.
 * @internal
 */
export function withMount(mounts: readonly Mount[], prefix: string, app: Mountable): Mount[] {
  checkValue('mount()', 'prefix', prefix, is.text)
  if (!mountsItself(app))
    checkValue('mount()', 'app', app, { ...appRule, expected: `a StaticServer, ${appRule.expected}` })
  const pattern = parsePathPattern('mount()', ['prefix'], prefix)
  if (pattern.literal === undefined || pattern.query.length > 0) {
    throw new OptionError('mount()', ['prefix'], `prefix must be a plain path such as "/api", but got ${show(prefix)}.`)
  }
  const segments = pattern.segments.map(({ texts }) => texts[0] as string)
  if (segments.at(-1) === '') segments.pop()
  const own = mountsItself(app) ? app.answerUnder(segments) : undefined
  const answerFor = (url: string): Answer => own ?? appAnswer(app as App, url)
  return [{ prefix, segments, answerFor }, ...mounts].sort((a, b) => b.segments.length - a.segments.length)
}

/**
 * The app sees the path without the prefix. The record keeps it whole.
 * @internal
 */
export function mountedAnswer(mounts: readonly Mount[], incoming: RequestReader): Answer | undefined {
  const mount = mounts.find(({ segments }) => segments.every((segment, index) => segment === incoming.segments[index]))
  if (!mount) return undefined
  const [path, query] = splitTarget(incoming.request.url)
  return mount.answerFor(`/${path.split('/').slice(mount.segments.length).join('/')}${query && `?${query}`}`)
}

function mountsItself(app: unknown): app is MountsItself {
  return typeof (app as Partial<MountsItself> | null | undefined)?.answerUnder === 'function'
}
