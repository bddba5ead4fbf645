import { monotonic, sleep } from '../../core/clock.js'
import { LocalServerError } from '../../core/errors.js'
import type { Row } from './table.js'
import type { Tree } from './tree.js'

/** How to end a tree. Part of the stored state format. */
export interface StopPlan {
  signal: NodeJS.Signals
  /** Milliseconds until `killSignal`. */
  timeout: number
  killSignal: NodeJS.Signals
}

const KILL_TIMEOUT = 2000
const LAST_TIMEOUT = 10_000

/** Resolves when no process of the tree is left. `rootExit` only spares it a pause. */
export async function endTree(tree: Tree, plan: StopPlan, rootExit?: AbortSignal): Promise<void> {
  const steps = [
    [plan.signal, plan.timeout],
    [plan.killSignal, KILL_TIMEOUT],
    ['SIGKILL', LAST_TIMEOUT],
  ] as const
  let living = await tree.survey()
  for (const [signal, timeout] of steps) {
    const began = monotonic()
    const told = new Set(living.map(({ pid }) => pid))
    signalAll(tree, living, signal)
    // A suspended process would not act on it.
    if (signal !== 'SIGKILL' && process.platform !== 'win32') signalAll(tree, living, 'SIGCONT')
    while (living.length > 0 && monotonic() - began < timeout) {
      const early = rootExit?.aborted === false ? rootExit : undefined
      const pause = Math.min(Math.max((monotonic() - began) / 4, early ? 20 : 2), 100)
      await sleep(Math.min(pause, timeout), early)
      living = await tree.survey()
      // A newcomer whose parent lives may be part of an orderly shutdown, so only the last resort touches it.
      const pids = new Set(living.map(({ pid }) => pid))
      for (const { pid, parent } of living) {
        if (signal !== 'SIGKILL' && (told.has(pid) || pids.has(parent))) continue
        told.add(pid)
        send(pid, signal)
      }
    }
    if (living.length === 0) return
  }
  const pids = living.map(({ pid }) => pid).join(', ')
  const advice = 'It may belong to another user, or be stuck in the kernel. End it by hand.'
  throw new LocalServerError('STOP_FAILED', `Process ${pids} still runs after SIGKILL. ${advice}`)
}

/** Signals each of `living`, fresh from a survey, exactly once. */
export function signalAll(tree: Tree, living: Row[], signal: NodeJS.Signals): void {
  const group = process.platform === 'win32' ? undefined : tree.record.root?.pid
  // One signal to the group also reaches a child that was forked since the survey.
  if (group !== undefined && living.some((row) => row.group === group)) send(-group, signal)
  for (const row of living) if (row.group !== group) send(row.pid, signal)
}

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, process.platform === 'win32' ? 'SIGKILL' : signal)
  } catch {
    // It has just gone, or is not ours to signal. The next survey tells which.
  }
}
