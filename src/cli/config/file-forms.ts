/** Options that a file writes in another form than the library takes. Both functions change them in place. */
import { resolve } from 'node:path'
import { reviveRegExps } from '../../core/json-patterns.js'
import type { ServerKind } from '../../core/kind.js'
import { updateAt } from '../../core/places.js'
import type { Options } from './kinds.js'

/** PEM text, and a path that begins in a process's own folder. */
const NOT_RELATIVE = /^\{tmp\}|-----BEGIN |\n/

/** Turns each `{ $regexp, flags }` into a RegExp, as the inspector's API does. */
export function revivePatterns(options: Options, { config }: ServerKind): void {
  for (const place of config.patterns ?? []) updateAt(options, place, (value, at) => reviveRegExps('config', value, at))
}

/** Makes the paths among checked options absolute. */
export function resolvePaths(options: Options, { config }: ServerKind, folder: string): void {
  if (config.folder) options[config.folder] ??= '.'
  const absolute = (value: unknown): unknown =>
    typeof value === 'string' && !NOT_RELATIVE.test(value) ? resolve(folder, value) : value
  for (const place of config.paths) updateAt(options, place, absolute)
}
