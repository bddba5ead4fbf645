import type { Attempt } from './attempt.js'
import type { FileNode } from './tree.js'

/** A download under way. It gives the file as it was when the download began. */
export class OutgoingFile {
  readonly path: string
  readonly node: FileNode
  readonly attempt: Attempt

  constructor(attempt: Attempt, path: string, node: FileNode) {
    this.attempt = attempt
    this.path = path
    this.node = node
  }

  /** Gives no bytes at the file's end, and none after a scripted cut. `finish` tells the two apart. */
  read(offset: number, length = Number.POSITIVE_INFINITY): Buffer {
    return this.attempt.allow(this.node.content.subarray(offset, offset + length))
  }

  /** Throws if the download was scripted to break, even where the file ended before the cut. */
  finish(): void {
    if (this.attempt.cut) throw this.attempt.fail(this.attempt.cut.refusal)
    this.attempt.succeed()
  }
}
