/** Guesses at strings and numbers, the plainest first. They go on, since a list may need several that differ. */
import RandExp from 'randexp'
import { getOwn, orNull } from '../../core/values.js'
import type { Shape } from './shapes.js'

const GUESSES = 50
const MAX_LENGTH = 100_000

/** Each takes the number of the guess, from 1. The hosts and addresses are ones that lead nowhere. */
const FORMATS: Readonly<Record<string, (count: number) => string>> = {
  'date-time': (count) => `${2023 + count}-01-01T00:00:00Z`,
  date: (count) => `${2023 + count}-01-01`,
  time: (count) => `12:00:${`${count - 1}`.padStart(2, '0')}Z`,
  duration: (count) => `P${count}D`,
  email: (count) => `user${count}@example.test`,
  hostname: (count) => `host${count}.example.test`,
  ipv4: (count) => `192.0.2.${count}`,
  ipv6: (count) => `2001:db8::${count}`,
  uuid: (count) => `00000000-0000-4000-8000-${`${count}`.padStart(12, '0')}`,
  decimal: (count) => `${count}.00`,
  int64: (count) => `${count}`,
  currency: () => 'usd',
  byte: (count) => Buffer.from(`bytes ${count}`).toString('base64'),
  'json-pointer': (count) => `/${count}`,
  'json-pointer-uri-fragment': (count) => `#/${count}`,
  'relative-json-pointer': (count) => `${count}`,
  ...Object.fromEntries(
    ['uri', 'url', 'iri', 'uri-reference', 'iri-reference', 'uri-template'].map((name) => [
      name,
      (count: number) => `https://example.test/${count}`,
    ]),
  ),
}

export function* strings(shape: Shape): Generator<string> {
  const least = Math.max(0, ...shape.all('minLength'))
  const most = Math.min(MAX_LENGTH, ...shape.all('maxLength'))
  if (least > most) return
  const format = shape
    .all('describedAs')
    .map((name: string) => getOwn(FORMATS, name.replace('idn-', '')))
    .find(Boolean)
  const matchers = shape.all('pattern').flatMap((pattern) => orNull(() => matcherOf(pattern, least)) ?? [])
  for (let count = 1; count <= GUESSES; count++) {
    const suffix = count === 1 ? '' : `${count}`
    if (format) yield format(count)
    yield ('string'.slice(0, Math.max(most - suffix.length, 0)) + suffix).padEnd(least, 'x')
    for (const matcher of matchers) {
      const match = matcher.gen()
      yield match
      yield match.padEnd(least, match.at(-1))
    }
  }
}

export function* numbers(shape: Shape, isWhole: boolean): Generator<number> {
  const low = Math.max(...shape.all('minimum'), ...(shape.all('exclusiveMinimum') as number[]))
  const high = Math.min(...shape.all('maximum'), ...(shape.all('exclusiveMaximum') as number[]))
  const step = shape.all('multipleOf').reduce((product, factor) => product * factor, 1)
  const start = Math.ceil(Math.min(Math.max(1, low), high) / step)
  for (let count = 0; count < GUESSES * 20; count++) {
    // Three times 0.1 is not quite 0.3.
    for (const steps of [start + count, start - count - 1])
      yield Number.isInteger(step) ? steps * step : Number((steps * step).toPrecision(15))
    if (!isWhole && Number.isFinite(low + high)) yield low + (high - low) / (count + 2)
  }
}

/** Its choices come from a fixed sequence. It does not know Unicode's classes, so it tries word characters for those. */
function matcherOf(pattern: string, least: number): RandExp {
  const matcher = new RandExp(pattern.replace(/\\p\{\w+\}/g, '\\w'))
  let state = 1
  matcher.max = Math.max(least, 3)
  matcher.randInt = (from, to) => {
    state = (state * 48_271) % 2_147_483_647
    return from + (state % (Math.min(to - from, matcher.max + 64) + 1))
  }
  return matcher
}
