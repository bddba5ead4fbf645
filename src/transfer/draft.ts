import { ByteCollector } from '../core/byte-collector.js'

/** Bytes that were written one after another, or a change of the file's size. */
type Edit = { readonly offset: number; readonly bytes: ByteCollector } | { readonly size: number }

/** Small edits take more memory than their bytes. This is what each counts for after the first `FREE_EDITS`. */
const EDIT_WEIGHT = 256
const FREE_EDITS = 10_000

/** The changes that an upload makes to a file, which are laid over the file when the upload ends. */
export class Draft {
  readonly #edits: Edit[] = []
  #written = 0

  /** About how much memory it holds. Bytes that were written twice count twice. */
  get weight(): number {
    return this.#written + Math.max(this.#edits.length - FREE_EDITS, 0) * EDIT_WEIGHT
  }

  /** The caller must not change `bytes` afterwards. */
  write(offset: number, bytes: Buffer): void {
    if (bytes.length === 0) return
    let last = this.#edits.at(-1)
    if (!last || 'size' in last || last.offset + last.bytes.size !== offset) {
      last = { offset, bytes: new ByteCollector() }
      this.#edits.push(last)
    }
    last.bytes.add(bytes)
    this.#written += bytes.length
  }

  resize(size: number): void {
    this.#edits.push({ size })
  }

  /**
   * A new Buffer with `base` and the changes, or with the part of that which lies between `from` and `to`.
   * The offsets of the changes count from `start`, and gaps hold zeros.
   */
  layOver(base: Buffer, start = 0, from = 0, to = Number.POSITIVE_INFINITY): Buffer {
    const sizeAfter = (size: number, edit: Edit): number =>
      'size' in edit ? start + edit.size : Math.max(size, start + edit.offset + edit.bytes.size)
    const end = Math.min(this.#edits.reduce(sizeAfter, base.length), to)
    const result = Buffer.alloc(Math.max(end - from, 0))
    base.subarray(from).copy(result)
    for (const edit of this.#edits) {
      if ('size' in edit) result.subarray(Math.max(start + edit.size - from, 0)).fill(0)
      else edit.bytes.copyTo(result, start + edit.offset - from)
    }
    return result
  }
}
