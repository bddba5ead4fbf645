import { OptionError, type OptionPath } from '../../core/errors.js'
import { checkValue } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { show } from '../../core/text.js'
import { type App, appRule } from '../apps/app.js'
import type { Answer, HttpServer } from '../http-server.js'
import type { Exchange } from '../transport/exchange.js'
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
  answerUnder(segments: readonly string[]): FolderAnswer
}

/**
 * With `otherwise`, a folder answers only for what it really holds, and leaves the rest to that.
 * @internal
 */
export type FolderAnswer = (exchange: Exchange, otherwise?: Answer) => void | Promise<void>

/** @internal */
export interface Mount {
  prefix: string
  segments: string[]
  /** The answer of a mounted StaticServer, or else the app. */
  target: { folder: FolderAnswer } | { app: App }
}

/**
 * `mounts` with one more. The longest prefix comes first, and of equal ones the newest.
 * @internal
 */
export function withMount(mounts: readonly Mount[], prefix: string, app: Mountable): Mount[] {
  checkValue('mount()', 'prefix', prefix, is.text)
  if (!mountsItself(app))
    checkValue('mount()', 'app', app, { ...appRule, expected: `a StaticServer, ${appRule.expected}` })
  const segments = prefixSegments('mount()', ['prefix'], prefix)
  const target = mountsItself(app) ? { folder: app.answerUnder(segments) } : { app: app as App }
  return [{ prefix, segments, target }, ...mounts].sort((a, b) => b.segments.length - a.segments.length)
}

/**
 * The decoded segments of a prefix. Throws for one that is no plain path.
 * @internal
 */
export function prefixSegments(owner: string, at: OptionPath, prefix: string): string[] {
  const pattern = parsePathPattern(owner, at, prefix)
  if (pattern.literal === undefined || pattern.query.length > 0) {
    throw new OptionError(owner, at, `prefix must be a plain path such as "/api", but got ${show(prefix)}.`)
  }
  const segments = pattern.segments.map(({ texts }) => texts[0] as string)
  return segments.at(-1) === '' ? segments.slice(0, -1) : segments
}

/** @internal */
export function findMount(mounts: readonly Mount[], incoming: RequestReader): Mount | undefined {
  return mounts.find(({ segments }) => segments.every((segment, index) => segment === incoming.segments[index]))
}

/**
 * The target that a mounted app sees. The record keeps it whole.
 * @internal
 */
export function withoutPrefix({ segments }: Mount, url: string): string {
  const [path, query] = splitTarget(url)
  return `/${path.split('/').slice(segments.length).join('/')}${query && `?${query}`}`
}

function mountsItself(app: unknown): app is MountsItself {
  return typeof (app as Partial<MountsItself> | null | undefined)?.answerUnder === 'function'
}
