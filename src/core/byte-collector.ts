const BLOCK = 16 * 1024

/** Gathers a stream's bytes. Small chunks are copied into blocks, since each Buffer costs some 200 bytes of heap. */
export class ByteCollector {
  size = 0
  readonly #parts: Buffer[] = []
  /** The block that is being filled. It comes after `#parts`. */
  #block: Buffer | undefined
  #filled = 0

  /** The caller must not change `chunk` afterwards. */
  add(chunk: Buffer): void {
    if (chunk.length === 0) return
    const isKept = this.size === 0 || chunk.length >= BLOCK
    this.size += chunk.length
    if (isKept || this.#filled + chunk.length > BLOCK) this.#closeBlock()
    if (isKept) this.#parts.push(chunk)
    else {
      this.#block ??= Buffer.allocUnsafeSlow(BLOCK)
      this.#filled += chunk.copy(this.#block, this.#filled)
    }
  }

  /** All the bytes so far, in memory of their own. A slice would keep a whole read buffer or pool alive with it. */
  join(): Buffer {
    this.#closeBlock()
    const [first] = this.#parts
    if (first?.length === this.size && first.buffer.byteLength === this.size) return first
    const whole = Buffer.allocUnsafeSlow(this.size)
    this.copyTo(whole, 0)
    return whole
  }

  /** Copies what falls inside `target` when the first byte is at its offset `start`, which may be negative. */
  copyTo(target: Buffer, start: number): void {
    this.#closeBlock()
    let offset = start
    for (const part of this.#parts) {
      if (offset < target.length && -offset < part.length) part.copy(target, Math.max(offset, 0), Math.max(-offset, 0))
      offset += part.length
    }
  }

  #closeBlock(): void {
    if (this.#block) this.#parts.push(this.#block.subarray(0, this.#filled))
    this.#block = undefined
    this.#filled = 0
  }
}
