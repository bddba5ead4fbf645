import { monotonic } from '../../core/clock.js'
import type { Run } from '../run.js'
import { listensOn } from '../system/sockets.js'
import type { Check } from './check-runner.js'

/** `docker run` and its like have another process listen for them, so a foreign listener is accepted in the end. */
const BENEFIT_OF_DOUBT = 3000

/**
 * Something that took our port after the spawn would pass the checks in the program's place. This holds the start
 * back until the program fails to bind, so that it can be tried again on another port.
 */
export function ownPortCheck(run: Run, port: number): Check {
  let began: number | undefined
  return {
    description: `the process itself to listen on port ${port}`,
    finding: 'another process does',
    async attempt() {
      began ??= monotonic()
      if (run.child.exitCode === 0 || listensOn([run.pid as number], port) !== false) return true
      const pids = (await run.tree.survey()).map(({ pid }) => pid)
      return listensOn(pids, port) !== false || monotonic() - began > BENEFIT_OF_DOUBT
    },
  }
}
