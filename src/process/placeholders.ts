import { isPlainObject, isRegExp } from '../core/values.js'
import type { ProcessOptions, ReadyChecks } from './options.js'
import type { Place } from './ready/checks.js'
import { escapeRegExp } from './ready/scanner.js'

/** `${port}` belongs to a shell or to JavaScript. */
const PLACEHOLDER = /(?<!\$)\{(port|tmp)\}/g
const IN_PATTERN = /\\?\{(port|tmp)\\?\}/g
const SHELL_TOKEN = /\\.|["']|(?<!\$)\{(port|tmp)\}/gs

export function fill(text: string, place: Place): string {
  return text.replace(PLACEHOLDER, (_, name: keyof Place) => String(place[name]))
}

/** Fills a shell's command line so that a path stays one word of plain text, inside quotes or not. */
export function fillForShell(line: string, place: Place): string {
  const windows = process.platform === 'win32'
  let quote = ''
  return line.replace(SHELL_TOKEN, (token, name?: keyof Place) => {
    if (name === undefined) {
      if (token === quote) quote = ''
      else if (quote === '' && (token === '"' || (token === "'" && !windows))) quote = token
      return token
    }
    const value = String(place[name])
    if (/^[\w/.:-]+$/.test(value)) return value
    if (windows) return quote ? value : `"${value}"`
    return `${quote}'${value.replaceAll("'", "'\\''")}'${quote}`
  })
}

/** The checks to run: the given ones filled in, or the default. */
export function filledChecks({ ready = {}, port }: ProcessOptions, place: Place): ReadyChecks {
  const given = Object.values(ready).some((check) => check !== undefined)
  return given ? (fillDeep(ready, place) as ReadyChecks) : { tcp: port !== undefined }
}

function fillDeep(value: unknown, place: Place): unknown {
  if (typeof value === 'string') return fill(value, place)
  if (isRegExp(value)) {
    const source = value.source.replace(IN_PATTERN, (_, name: keyof Place) => escapeRegExp(String(place[name])))
    return new RegExp(source, value.flags)
  }
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, fillDeep(each, place)]))
}
