import type { ErrorCode } from '../../core/errors.js'
import type { PollOptions } from '../options.js'
import type { Output } from '../output.js'
import { type Check, CheckRunner } from './check-runner.js'
import { functionCheck } from './checks.js'
import { Scanner } from './scanner.js'

const DEFAULT_TIMEOUT = 3000

/** The waits of a test on a program that has been started. */
export class ProcessWaits {
  readonly #output: Output
  readonly #details: () => string
  readonly #pending = new Map<CheckRunner, Check>()
  #silence: [code: ErrorCode, event: string] | undefined

  constructor(output: Output, details: () => string) {
    this.#output = output
    this.#details = details
  }

  async forCondition<T>(condition: () => T | Promise<T>, options: PollOptions): Promise<NonNullable<T>> {
    let value: T | undefined
    const check = functionCheck('the condition', async () => {
      value = await condition()
      return value
    })
    await this.#until(check, options)
    return value as NonNullable<T>
  }

  async forOutput(
    pattern: string | RegExp,
    options: PollOptions & { nth?: number | undefined },
  ): Promise<RegExpExecArray> {
    const scanner = new Scanner(pattern, options.nth)
    for (const stream of ['stdout', 'stderr'] as const) scanner.feed(this.#output[stream].recent(), stream)
    const unsubscribe = this.#output.subscribe((text, stream) => scanner.feed(text, stream))
    try {
      await this.#until(scanner, options)
      return scanner.match as RegExpExecArray
    } finally {
      unsubscribe()
      scanner.finish()
    }
  }

  /** Output may come again. */
  resume(): void {
    this.#silence = undefined
  }

  /** No more output will come, so waits for it end, now and until `resume`. */
  silence(code: ErrorCode, event: string): void {
    this.#silence = [code, event]
    for (const [wait, check] of this.#pending) this.#endIfSilent(wait, check)
  }

  stop(): void {
    this.silence('STOPPED', 'The process was stopped')
    for (const [wait, check] of this.#pending) {
      if (!(check instanceof Scanner)) wait.end('STOPPED', 'The process was stopped')
    }
  }

  async #until(check: Check, options: PollOptions): Promise<void> {
    const wait = new CheckRunner({ ...options, timeout: options.timeout ?? DEFAULT_TIMEOUT }, this.#details)
    const holds = wait.until(check)
    this.#pending.set(wait, check)
    this.#endIfSilent(wait, check)
    try {
      await holds
    } finally {
      this.#pending.delete(wait)
      wait.close()
    }
  }

  #endIfSilent(wait: CheckRunner, check: Check): void {
    if (this.#silence && check instanceof Scanner && !check.finish()) wait.end(...this.#silence)
  }
}
