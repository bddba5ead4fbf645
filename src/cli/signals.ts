import { constants } from 'node:os'
import { monotonic } from '../core/clock.js'

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const

/** npm and npx pass on the Ctrl+C that the terminal has sent us too. A repeat this soon is the same request. */
const ECHO_TIME = 500

/** The signals that ask this process to stop. The first asks politely, and another ends it at once. */
export class Signals {
  /** Resolves with the first signal. */
  readonly first: Promise<NodeJS.Signals>
  /** While it is set, it gets every signal in our place. */
  relay: ((signal: NodeJS.Signals) => void) | undefined

  constructor() {
    let firstAt: number | undefined
    this.first = new Promise((resolve) => {
      const stop = (signal: NodeJS.Signals): void => {
        firstAt ??= monotonic()
        // Each process that we started has a watchdog, which ends it when we are gone.
        if (monotonic() - firstAt > ECHO_TIME) process.exit(exitCodeFor(signal))
        resolve(signal)
      }
      for (const signal of STOP_SIGNALS) process.on(signal, () => (this.relay ?? stop)(signal))
    })
  }
}

/** What a shell reports for a program that the signal ended. */
export function exitCodeFor(signal: NodeJS.Signals): number {
  return 128 + constants.signals[signal]
}
