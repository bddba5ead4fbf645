import { resolve } from 'node:path'
import { isPlainObject } from '../../core/values.js'
import type { Kind, Options } from './kinds.js'

/** PEM text, and a path that begins in a process's own folder. */
const NOT_RELATIVE = /^\{tmp\}|-----BEGIN |\n/

/** Makes the paths among checked options absolute, in place. */
export function resolvePaths(options: Options, kind: Kind, folder: string): void {
  if (kind.folder) options[kind.folder] ??= '.'
  for (const path of kind.paths) resolveAt(options, path.split('.'), folder)
}

function resolveAt(holder: unknown, [step = '', ...rest]: string[], folder: string): void {
  if (step === '*' && Array.isArray(holder)) for (const item of holder) resolveAt(item, rest, folder)
  if (!isPlainObject(holder)) return
  const value = holder[step]
  if (rest.length > 0) resolveAt(value, rest, folder)
  else if (typeof value === 'string' && !NOT_RELATIVE.test(value)) holder[step] = resolve(folder, value)
}
