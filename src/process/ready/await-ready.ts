import { plural } from '../../core/text.js'
import { noop } from '../../core/values.js'
import type { ReadyChecks } from '../options.js'
import type { Output } from '../output.js'
import type { Run } from '../run.js'
import type { CheckRunner } from './check-runner.js'
import { type Placeholders, polledChecks } from './checks.js'
import { ownPortCheck } from './own-port.js'
import { Scanner } from './scanner.js'

export interface Readiness {
  readonly ready: ReadyChecks
  readonly placeholders: Placeholders
  readonly output: Output
  /** We chose the port, and a check rests on something answering there. */
  readonly doubtsPort: boolean
  readonly maxReadLines?: number | undefined
}

/** Waits until a program that was spawned just now is ready, and gives up as soon as it no longer can be. */
export async function awaitReady(
  run: Run,
  wait: CheckRunner,
  readiness: Readiness,
): Promise<RegExpExecArray | undefined> {
  const { ready, placeholders, output, maxReadLines = Infinity } = readiness
  const scanner = ready.output === undefined ? undefined : new Scanner(ready.output)
  const checks = [...(scanner ? [scanner] : []), ...polledChecks(ready, placeholders, run.tree.record.pidFile?.stale)]
  if (readiness.doubtsPort) checks.push(ownPortCheck(run, placeholders.port))
  let waiting = true
  const noticeExit = async (): Promise<void> => {
    await run.exited
    await (run.failed ? run.drained() : run.silent)
    const hopeless = run.failed || scanner?.finish() === false
    if (waiting && hopeless) wait.end('PROCESS_EXITED', `The process ${run.ending}`)
  }
  const exit = noticeExit()
  const unsubscribe = scanner ? scanLines(output, scanner, maxReadLines, wait) : noop
  try {
    await run.spawned
    for (const check of checks) {
      await wait.until(check)
      await run.adoptDaemon()
    }
    // Something else answered the checks, or the program died right after it did.
    if (run.failed) await exit
    wait.throwIfEnded()
    return scanner?.match
  } finally {
    waiting = false
    unsubscribe()
    scanner?.finish()
  }
}

function scanLines(output: Output, scanner: Scanner, limit: number, wait: CheckRunner): () => void {
  let left = limit
  return output.subscribe((text, stream) => {
    let end = 0
    while (left > 0 && left < Infinity) {
      end = text.indexOf('\n', end) + 1
      if (end === 0) break
      left--
    }
    scanner.feed(left > 0 ? text : text.slice(0, end), stream)
    if (left === 0 && !scanner.finish()) wait.end('TIMEOUT', `Gave up after ${plural(limit, 'line')} (maxReadLines)`)
  })
}
