import { noop } from './values.js'

/** Runs steps one after another, in the order of the calls. A step that fails does not hold up the next. */
export class Queue {
  #last: Promise<unknown> = Promise.resolve()

  run<T>(step: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(step)
    this.#last = result.then(noop, noop)
    return result
  }
}
