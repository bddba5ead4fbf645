import { OptionError } from '../../core/errors.js'
import { checkValue } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { show } from '../../core/text.js'
import { type App, appAnswer, appRule } from '../apps/app.js'
import type { Answer } from '../http-server.js'
import { splitTarget } from '../url.js'
import { parsePathPattern } from './path-pattern.js'
import type { RequestReader } from './request-reader.js'

export interface Mount {
  prefix: string
  segments: string[]
  app: App
}

/** `mounts` with one more. The longest prefix comes first, and of equal ones the newest. */
export function withMount(mounts: readonly Mount[], prefix: string, app: App): Mount[] {
  checkValue('mount()', 'prefix', prefix, is.text)
  checkValue('mount()', 'app', app, appRule)
  const pattern = parsePathPattern('mount()', ['prefix'], prefix)
  if (pattern.literal === undefined || pattern.query.length > 0) {
    throw new OptionError('mount()', ['prefix'], `prefix must be a plain path such as "/api", but got ${show(prefix)}.`)
  }
  const segments = pattern.segments.map(({ texts }) => texts[0] as string)
  if (segments.at(-1) === '') segments.pop()
  return [{ prefix, segments, app }, ...mounts].sort((a, b) => b.segments.length - a.segments.length)
}

/** The app sees the path without the prefix. The record keeps it whole. */
export function mountedAnswer(mounts: readonly Mount[], incoming: RequestReader): Answer | undefined {
  const mount = mounts.find(({ segments }) => segments.every((segment, index) => segment === incoming.segments[index]))
  if (!mount) return undefined
  const [path, query] = splitTarget(incoming.request.url)
  return appAnswer(mount.app, `/${path.split('/').slice(mount.segments.length).join('/')}${query && `?${query}`}`)
}
