/** Reads a path as other routers and mock tools would, so that a miss can give the spelling that works here. */
import { orNull } from '../../core/values.js'
import { type PathPattern, parsePathPattern } from './path-pattern.js'

/** `**`, `(.*)`, `*rest`, `:rest+`, `{*rest}`, `{rest...}`, `{rest+}`, `{rest:path}`, `[...rest]` and `<path:rest>`. */
const REST =
  /\/(?:\*\*|\(\.[*+]\)|\.[*+]|\*\w+|:\w+(?:\+|\(\.?[*+]\))|\{\*{1,2}\w+\}|\{\w+(?:\.{3}|\+|:path|:\.[*+])\}|\[{1,2}\.{3}\w+\]{1,2}|<path:\w+>)$/

/** `:id` and `:id(\d+)` in part of a segment, `<id>`, `<int:id>`, `[id]`, `{id:\d+}`, `{:id}` and `$id`. */
const PARAM = /(?<!\w):([a-z_]\w*)(?:\([^/]*\))?|<(?:\w+:)?(\w+)>|\[(\w+)\]|\{(\w+):[^/]*\}|\{:(\w+)\}|\$([a-z_]\w*)/gi

/** The pattern that another tool would take this path for, if that is another one. */
export function respell({ source }: PathPattern): PathPattern | undefined {
  if (typeof source !== 'string') return undefined
  const [path = '', ...query] = source.split('?')
  let stars = 0
  const respelt = path
    .replace(REST, '/*')
    .replace(PARAM, (_, ...groups: unknown[]) => `{${groups.find((group) => group !== undefined)}}`)
    .replace(/\*+(?!$)/g, () => `{any${++stars > 1 ? stars : ''}}`)
  if (respelt === path) return undefined
  return orNull(() => parsePathPattern('', [], [respelt, ...query].join('?'))) ?? undefined
}
