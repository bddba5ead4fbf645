import { constants } from 'node:os'
import { OptionError, type OptionPath } from '../core/errors.js'
import { logLevelRule } from '../core/log.js'
import { checkOptions, formatPath, type Rule, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { show } from '../core/text.js'
import { isPlainObject } from '../core/values.js'
import type {
  EnsureProcessOptions,
  ExecutorOptions,
  HttpCheck,
  PollOptions,
  ProcessOptions,
  ReadyChecks,
  StateOptions,
} from './options.js'
import { splitCommand } from './split-command.js'

function textRule(expected: string, pattern: RegExp): Rule {
  const accepts = (value: unknown): boolean => typeof value === 'string' && pattern.test(value)
  return is.rule(expected, accepts, { type: 'string', pattern: pattern.source })
}

export const signalRule: Rule = is.rule(
  'the name of a signal, such as "SIGTERM"',
  (value) => typeof value === 'string' && Object.hasOwn(constants.signals, value),
  { type: 'string', pattern: '^SIG[A-Z0-9]+$' },
)

export const nameRule: Rule = is.rule(
  'up to 64 letters, digits, "_", "-" and ".", with no "." or "-" first and no "." last',
  (value) => typeof value === 'string' && /^(?![.-])[\p{L}\p{M}\p{N}_.-]{1,64}(?<!\.)$/u.test(value),
)

export const patternRule: Rule = is.either(is.text, is.regExp)

const commandRule = is.either(is.text, is.arrayOf(is.string, 'an array of strings'))
const checkedPort = is.either(is.integer(1, 65535), is.oneOf('{port}'))
const status = is.integer(100, 999)
const httpUrl = textRule('an http:// or https:// URL, or a path that starts with "/"', /^(https?:\/\/.|\/)/)
const envValue = is.either(is.string, is.number, is.boolean)

const httpRules: Rules<HttpCheck> = {
  url: is.required(httpUrl),
  method: textRule('an HTTP method', /^[A-Za-z-]+$/),
  status: is.either(status, is.arrayOf(status, 'an array of them'), is.regExp),
  headers: is.recordOf(is.string),
  body: is.either(is.string, is.bytes),
  ca: is.either(is.text, is.bytes),
}

export const readyRules: Rules<ReadyChecks> = {
  output: patternRule,
  file: is.text,
  socket: is.text,
  tcp: is.either(is.boolean, checkedPort, is.shape({ host: is.text, port: checkedPort })),
  http: is.either(httpUrl, is.shape(httpRules)),
  check: is.func,
}

const processRules: Rules<ProcessOptions> = {
  command: is.required(commandRule),
  shell: is.boolean,
  cwd: is.text,
  env: {
    ...is.recordOf({ ...envValue, accepts: (value) => value === undefined || envValue.accepts(value) }),
    // `process.env` itself is no plain object.
    accepts: (value) => isPlainObject(value) || value === process.env,
  },
  user: textRule('the name of an account', /^[^-\s]\S*$/),
  port: is.either(is.port, is.oneOf('auto')),
  url: is.text,
  setup: is.either(commandRule, is.func),
  ready: is.shape(readyRules),
  timeout: is.timeout,
  interval: is.duration,
  maxReadLines: is.limit,
  stopSignal: signalRule,
  stopTimeout: is.timeout,
  killSignal: signalRule,
  alreadyRunning: is.func,
  log: logLevelRule,
}

export const executorRules: Rules<ExecutorOptions> = {
  ...processRules,
  expectedExitCode: is.integer(0),
  reuseExisting: is.boolean,
}

export const pollRules: Rules<PollOptions> = { timeout: is.timeout, interval: is.duration, signal: is.signal }
export const stateRules: Rules<StateOptions> = { stateDir: is.text }
export const ensureRules: Rules<EnsureProcessOptions> = { ...processRules, ...stateRules, restart: is.boolean }

/** Checks each option, then what they need from one another. */
export function checkProcessOptions(owner: string, options: ProcessOptions, rules: Record<string, Rule>): void {
  checkOptions(owner, options, rules)
  checkCommand(owner, 'command', options)
  checkCommand(owner, 'setup', options)
  if (options.port !== undefined) return
  const { command, setup, cwd, env, url, ready = {} } = options
  const path = findPlaceholder({ command, setup, cwd, env, url }) ?? needOfPort(ready)
  if (path) {
    throw new OptionError(owner, path, `${formatPath(path)} needs a port. Set the option port to a number or 'auto'.`)
  }
}

/** The first check that refers to the process's own port. */
export function needOfPort({ tcp, http, ...others }: ReadyChecks<never>): OptionPath | undefined {
  if (tcp === true || (typeof tcp === 'object' && tcp.port === undefined)) return ['ready', 'tcp']
  if ((typeof http === 'object' ? http.url : http)?.startsWith('/')) return ['ready', 'http']
  return findPlaceholder({ tcp, http, ...others }, ['ready'])
}

function findPlaceholder(value: unknown, path: OptionPath = []): OptionPath | undefined {
  if (typeof value === 'string') return /(?<!\$)\{port\}/.test(value) ? path : undefined
  if (!Array.isArray(value) && !isPlainObject(value)) return undefined
  for (const [key, each] of Object.entries(value)) {
    const found = findPlaceholder(each, [...path, Array.isArray(value) ? Number(key) : key])
    if (found) return found
  }
  return undefined
}

function checkCommand(owner: string, name: 'command' | 'setup', options: ProcessOptions): void {
  const command = options[name]
  if (command === undefined || typeof command === 'function') return
  const refuse = (problem: string): never => {
    throw new OptionError(owner, [name], `${name} ${show(command)} ${problem}`)
  }
  if (typeof command === 'string' && options.shell) return
  if (name === 'command' && options.shell) refuse('must be one string, because shell is true.')
  const words = typeof command === 'string' ? splitCommand(command, refuse) : command
  if (!words[0]) refuse('names no program.')
}
