import { OptionError, type OptionPath } from './errors.js'
import { nearestName } from './nearest.js'
import { show } from './text.js'
import { getOwn } from './values.js'

const MAX_DEPTH = 100

export type JsonSchema = Record<string, unknown>

/** What one option may be. The same rules check calls, config files and flags, and give the JSON Schema. */
export interface Rule {
  /** Completes "must be …". */
  readonly expected: string
  /** Whether the value has the right outer form. */
  readonly accepts: (value: unknown) => boolean
  /** Checks what is inside an accepted value, and throws an OptionError for it. */
  readonly descend?: (value: unknown, owner: string, path: OptionPath) => void
  /** Left out for values that JSON cannot hold, such as functions. */
  readonly schema?: JsonSchema | undefined
  /** The value never appears in a message. */
  readonly secret?: boolean
  readonly required?: boolean
}

/** One rule for every key of `T`, so that the compiler notices an option without a check. */
export type Rules<T> = { readonly [K in keyof T]-?: Rule }

/**
 * Throws an OptionError that names the first wrong or unknown option. `undefined` counts as not given.
 * `owner` is what the user called, such as `ContentServer` or `serveContent()`.
 */
export function checkOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, Rule>>,
  path: OptionPath = [],
): void {
  if (!isOptionsObject(options)) {
    const subject = path.length > 0 ? formatPath(path) : 'the options'
    throw new OptionError(owner, path, `${subject} must be an object, but got ${show(options)}.`)
  }
  for (const name in options) {
    const rule = getOwn(rules, name)
    if (!rule) throw unknownOption(owner, [...path, name], Object.keys(rules))
    if (options[name] !== undefined) checkValue(owner, [...path, name], options[name], rule)
  }
  for (const name in rules) {
    const rule = rules[name]
    if (rule?.required && options[name] === undefined) {
      const at = [...path, name]
      throw new OptionError(owner, at, `${formatPath(at)} is missing. It must be ${rule.expected}.`)
    }
  }
}

/** Checks one option or argument, given by its name or its path. */
export function checkValue(owner: string, name: string | OptionPath, value: unknown, rule: Rule): void {
  const path = typeof name === 'string' ? [name] : name
  if (!rule.accepts(value)) {
    const got = rule.secret ? `another ${typeof value} (not shown)` : show(value)
    const choices = rule.schema?.enum
    const guess = typeof value === 'string' && Array.isArray(choices) && nearestName(value, choices.map(String))
    const hint = guess ? ` Did you mean ${show(guess)}?` : ''
    throw new OptionError(owner, path, `${formatPath(path)} must be ${rule.expected}, but got ${got}.${hint}`)
  }
  rule.descend?.(value, owner, path)
}

/** Throws for a value so deep in the options that they may contain themselves. */
export function refuseDepth(owner: string, path: OptionPath): void {
  if (path.length > MAX_DEPTH) throw new OptionError(owner, path, `${path[0]} is nested more than ${MAX_DEPTH} deep.`)
}

/** The options that `rules` knows, to hand on to a class that takes only those. */
export function pickOptions<T extends object, R extends object>(options: T, rules: R): Pick<T, keyof T & keyof R> {
  return Object.fromEntries(Object.entries(options).filter(([name]) => Object.hasOwn(rules, name))) as T
}

export function isOptionsObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** `routes[0].status`. */
export function formatPath(path: OptionPath): string {
  const steps = path.map((step, index) => {
    if (typeof step === 'string' && index === 0 && /^[\w$ -]+$/.test(step)) return step
    return typeof step === 'string' && /^[\w$-]+$/.test(step) ? `.${step}` : `[${show(step)}]`
  })
  return steps.join('')
}

function unknownOption(owner: string, path: OptionPath, valid: string[]): OptionError {
  const guess = nearestName(String(path.at(-1)), valid)
  const hint = guess ? `Did you mean ${guess}?` : `The options are ${valid.join(', ')}.`
  return new OptionError(owner, path, `${formatPath(path)} is not an option. ${hint}`)
}
