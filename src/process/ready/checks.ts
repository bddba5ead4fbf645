import { resolve } from 'node:path'
import { monotonic } from '../../core/clock.js'
import { LocalServerError, messageOf } from '../../core/errors.js'
import { escapeControls, show, truncate } from '../../core/text.js'
import type { PollOptions, ProcessContext, ReadyChecks } from '../options.js'
import { processOf, readPidFile } from '../system/pid-file.js'
import { type Check, CheckRunner } from './check-runner.js'
import { httpCheck } from './http-check.js'
import { socketCheck, tcpCheck } from './socket-checks.js'

/** The values of `{port}` and `{tmp}`. */
export type Placeholders = Omit<ProcessContext, 'signal'>

/** A daemon creates its pid file and then writes it. A file that stays empty this long is a plain flag. */
const EMPTY_FILE_GRACE = 1000

/** Waits for every check that needs no output. */
export async function awaitChecks(ready: ReadyChecks, placeholders: Placeholders, options: PollOptions): Promise<void> {
  const checks = polledChecks(ready, placeholders)
  const wait = new CheckRunner(options)
  try {
    for (const check of checks) await wait.until(check)
  } finally {
    wait.close()
  }
}

/** The checks that need no output, cheapest first. `ready` is filled in. `staleFile` is a version that does not count. */
export function polledChecks(ready: ReadyChecks, { port, tmp }: Placeholders, staleFile?: string): Check[] {
  const { file, check } = ready
  return [
    ...(file ? [fileCheck(resolve(file), staleFile)] : []),
    ...addressChecks(ready, port),
    ...(check ? [functionCheck('the check function', (signal) => check({ port, tmp, signal }))] : []),
  ]
}

export function addressChecks({ socket, tcp, http }: ReadyChecks, ownPort: number): Check[] {
  const checks = socket ? [socketCheck(socket)] : []
  if (tcp) {
    const { host, port } = typeof tcp === 'object' ? tcp : { host: undefined, port: tcp }
    checks.push(tcpCheck(typeof port === 'number' ? port : ownPort, host))
  }
  if (http) checks.push(httpCheck(typeof http === 'string' ? { url: http } : http, ownPort))
  return checks
}

/** Holds when `ask` returns something truthy. */
export function functionCheck(description: string, ask: (signal: AbortSignal) => unknown): Check {
  return {
    description,
    async attempt(signal) {
      this.finding ??= 'it has not returned'
      try {
        const answer = await ask(signal)
        if (answer) return true
        this.finding = `it returned ${show(answer)}${answer === undefined ? ', and must return something truthy' : ''}`
        this.cause = undefined
      } catch (cause) {
        this.finding = `it threw: ${escapeControls(truncate(messageOf(cause)))}`
        this.cause = cause
        if (isMistake(cause)) {
          const message = `Stopped waiting for ${description}, which has a mistake in it (${this.finding}).`
          throw new LocalServerError('INVALID_OPTION', message, { cause })
        }
      }
      return false
    },
  }
}

/** A refused connection mends itself with time, and a misspelt name does not. */
function isMistake(error: unknown): boolean {
  const name = (error as Partial<Error> | null | undefined)?.name
  return (
    name === 'ReferenceError' || (name === 'TypeError' && / is not a (function|constructor)/.test(messageOf(error)))
  )
}

function fileCheck(path: string, stale: string | undefined): Check {
  let emptySince: number | undefined
  const obstacle = async (): Promise<string | undefined> => {
    const file = readPidFile(path)
    if (!file) return 'it does not exist, or cannot be read'
    if (file.version === stale) return 'it is left from an earlier run'
    if (file.empty) {
      emptySince ??= monotonic()
      return monotonic() - emptySince < EMPTY_FILE_GRACE ? 'it is empty' : undefined
    }
    return file.pid === undefined || (await processOf(file)) ? undefined : `its process ${file.pid} is not running`
  }
  return {
    description: `the file ${path}`,
    slowest: 16,
    async attempt() {
      this.finding = await obstacle()
      return this.finding === undefined
    },
  }
}
