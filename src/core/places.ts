import type { OptionPath } from './errors.js'
import { isPlainObject } from './values.js'

/** Replaces each value at a place such as `routes.*.file`, where `*` stands for each item of a list. */
export function updateAt(
  holder: unknown,
  place: string,
  change: (value: unknown, at: OptionPath) => unknown,
  at: OptionPath = [],
): void {
  const [step = '', ...rest] = place.split('.')
  const isList = step === '*' && Array.isArray(holder)
  const keys = isList ? [...holder.keys()] : isPlainObject(holder) && holder[step] !== undefined ? [step] : []
  for (const key of keys) {
    const values = holder as Record<string | number, unknown>
    if (rest.length > 0) updateAt(values[key], rest.join('.'), change, [...at, key])
    else values[key] = change(values[key], [...at, key])
  }
}
