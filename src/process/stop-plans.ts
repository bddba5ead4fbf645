import { MAX_DELAY } from '../core/clock.js'
import { type ProcessOptions, STOP_TIMEOUT } from './options.js'
import type { StopPlan } from './system/end-tree.js'

/** A program that never became ready has nothing to save, and the error should not wait for it. */
const FAILED_START_TIMEOUT = 1000
/** With the owner gone, the next run may want the port at any moment. */
const ORPHAN_TIMEOUT = 2000

export function stopPlans({ stopSignal = 'SIGTERM', stopTimeout, killSignal = 'SIGKILL' }: ProcessOptions) {
  // JSON cannot hold Infinity.
  const within = (timeout: number): StopPlan => ({
    signal: stopSignal,
    timeout: Math.min(timeout, MAX_DELAY),
    killSignal,
  })
  return {
    usual: within(stopTimeout ?? STOP_TIMEOUT),
    failedStart: within(Math.min(stopTimeout ?? Infinity, FAILED_START_TIMEOUT)),
    orphan: within(stopTimeout ?? ORPHAN_TIMEOUT),
  }
}
