/** The most characters that one step works on, so that no step needs much of the heap. */
export const TEXT_PIECE = 64 * 1024

/** Node keeps a text that it makes from a Buffer outside the heap, if the text has this many characters or more. */
export const OFF_HEAP_LENGTH = 2 ** 20

/** Joins any number of pieces of text in little heap: a long text waits in Buffers, and is made from one. */
export class TextBuilder {
  length = 0
  #pieces: string[] = []
  #stored: { bytes: Buffer; encoding: 'latin1' | 'utf16le' }[] = []
  #storedLength = 0

  add(piece: string): void {
    this.#pieces.push(piece)
    this.length += piece.length
    if (this.length - this.#storedLength > TEXT_PIECE) this.#store()
  }

  toString(): string {
    if (this.#stored.length === 0) return this.#pieces.join('')
    this.#store()
    const isWide = this.#stored.some(({ encoding }) => encoding === 'utf16le')
    const target = isWide ? 'utf16le' : 'latin1'
    const all = this.#stored.map(({ bytes, encoding }) =>
      encoding === target ? bytes : Buffer.from(bytes.toString(encoding), target),
    )
    return Buffer.concat(all).toString(target)
  }

  #store(): void {
    const text = this.#pieces.splice(0).join('')
    const encoding = /[\u0100-\uffff]/.test(text) ? 'utf16le' : 'latin1'
    this.#stored.push({ bytes: Buffer.from(text, encoding), encoding })
    this.#storedLength = this.length
  }
}
