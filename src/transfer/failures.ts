import { OptionError } from '../core/errors.js'
import { type ExpectedText, expectedTextRule, fitsText } from '../core/expected.js'
import { FailureScript } from '../core/failure-script.js'
import { checkOptions, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { isWithin, resolvePath } from './paths.js'
import type { FileOperation } from './records.js'
import { Refusal } from './refusal.js'

/** What `fail()` scripts. With none of `reason`, `delay`, `drop` and `cutAfter`, the operation is denied. */
export interface FileFailure {
  /** The operation that fails. `delete` is for files and folders. */
  at: 'connect' | 'auth' | 'list' | 'download' | 'upload' | 'rename' | 'delete'
  /** Only for this path. A string also covers all that lies below it, and either path of a rename counts. */
  path?: ExpectedText | undefined
  /** What the client is told. `full` is for uploads, and `missing` for operations that have a path. */
  reason?: 'denied' | 'missing' | 'full' | undefined
  /** How often it happens. Default: until `reset()`. */
  times?: number | undefined
  /** Milliseconds to wait first. By itself it makes the server slow, and refuses nothing. */
  delay?: number | undefined
  /** Closes the connection: with no reply, or after it if `reason` is given. */
  drop?: boolean | undefined
  /** Lets this many bytes of an upload or download pass, and then fails it. An upload leaves them in its file. */
  cutAfter?: number | undefined
}

const failureRules: Rules<FileFailure> = {
  at: is.required(is.oneOf('connect', 'auth', 'list', 'download', 'upload', 'rename', 'delete')),
  path: expectedTextRule,
  reason: is.oneOf('denied', 'missing', 'full'),
  times: is.limit,
  delay: is.duration,
  drop: is.boolean,
  cutAfter: is.integer(0),
}

/** These are the system's own words, for which applications often search an error's text. */
const WORDS = { denied: 'Permission denied', missing: 'No such file or directory', full: 'No space left on device' }

export class FileFailures extends FailureScript<FileFailure> {
  add(failure: FileFailure): void {
    checkOptions('fail()', failure, failureRules)
    const { at, path, reason, cutAfter } = failure
    const refuse = (name: keyof FileFailure, what: string = name): never => {
      throw new OptionError('fail()', [name], `${what} cannot go with at: "${at}".`)
    }
    const hasPath = at !== 'connect' && at !== 'auth'
    if (path !== undefined && !hasPath) refuse('path')
    if ((reason === 'missing' && !hasPath) || (reason === 'full' && at !== 'upload'))
      refuse('reason', `reason: "${reason}"`)
    if (cutAfter !== undefined && at !== 'upload' && at !== 'download') refuse('cutAfter')
    this.append({ ...failure, path: typeof path === 'string' ? resolvePath(path) : path })
  }

  take({ type, path, to }: FileOperation): FileFailure | undefined {
    const fits = (expected: ExpectedText, actual: string | undefined): boolean =>
      actual !== undefined && (typeof expected === 'string' ? isWithin(expected, actual) : fitsText(expected, actual))
    return this.takeOne(
      (each) => each.at === type && (each.path === undefined || fits(each.path, path) || fits(each.path, to)),
      (each) => each.path !== undefined,
    )
  }
}

/** What a failure does to its operation, unless it only delays it. */
export function refusalOf({ reason, delay, drop, cutAfter }: FileFailure): Refusal | undefined {
  if (reason) return new Refusal(reason, WORDS[reason], drop)
  if (drop) return new Refusal('dropped', 'The connection was dropped')
  if (cutAfter !== undefined) return new Refusal('cut', 'The transfer was cut')
  return delay === undefined ? new Refusal('denied', WORDS.denied) : undefined
}
