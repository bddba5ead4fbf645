import { checkValue, type Rule } from './options.js'
import * as is from './rules.js'
import { escapeControls } from './text.js'

/** `info` is a line for each exchange; `debug` traces headers and bodies both ways. */
export type LogLevel = 'debug' | 'info' | 'warn' | 'error' | 'silent'

const LEVELS: readonly LogLevel[] = ['debug', 'info', 'warn', 'error', 'silent']

export const logLevelRule: Rule = is.oneOf(...LEVELS)

/** Writes to stderr, one line for each call, with control characters spelt out. */
export class Log {
  readonly #threshold: number
  readonly #label: () => string

  constructor(level: LogLevel | undefined, label: () => string) {
    this.#threshold = LEVELS.indexOf(level ?? levelFromEnvironment() ?? 'silent')
    this.#label = label
  }

  /** Whether lines of this level are written. Ask before building a line that costs anything. */
  enabled(level: LogLevel): boolean {
    return this.#threshold < 4 && LEVELS.indexOf(level) >= this.#threshold
  }

  debug(line: string): void {
    this.#write('debug', line)
  }

  info(line: string): void {
    this.#write('info', line)
  }

  warn(line: string): void {
    this.#write('warn', line)
  }

  error(line: string): void {
    this.#write('error', line)
  }

  #write(level: LogLevel, line: string): void {
    if (!this.enabled(level)) return
    const tag = level === 'warn' || level === 'error' ? `${level}: ` : ''
    process.stderr.write(`${escapeControls(`[${this.#label()}] ${tag}${line}`)}\n`)
  }
}

/** The level that LOCALSERVER_LOG_LEVEL names, if it is set. */
export function levelFromEnvironment(): LogLevel | undefined {
  const level = process.env.LOCALSERVER_LOG_LEVEL?.trim().toLowerCase()
  if (!level) return undefined
  checkValue('The environment', 'LOCALSERVER_LOG_LEVEL', level, logLevelRule)
  return level as LogLevel
}
