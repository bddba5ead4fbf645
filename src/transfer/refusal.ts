import { show } from '../core/text.js'

/**
 * `impossible` is what no file system would do, such as removing a folder that is not empty. `cut` is a transfer that
 * broke off, and `dropped` is a connection that ends with no reply.
 */
export type RefusalReason = 'denied' | 'missing' | 'full' | 'impossible' | 'cut' | 'dropped'

/** Why a client cannot have what it asked for. Each protocol turns it into a reply of its own. */
export class Refusal extends Error {
  readonly reason: RefusalReason
  /** Whether the connection closes after the reply. */
  readonly closes: boolean

  constructor(reason: RefusalReason, message: string, closes = reason === 'dropped') {
    super(message)
    this.reason = reason
    this.closes = closes
  }
}

export function missing(path: string): Refusal {
  return new Refusal('missing', `No such file or directory: ${show(path)}`)
}

/** `what` completes a sentence about the path, such as "is a folder". */
export function impossible(path: string, what: string): Refusal {
  return new Refusal('impossible', `${show(path)} ${what}`)
}
