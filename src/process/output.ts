export type StreamName = 'stdout' | 'stderr'
export type OutputListener = (text: string, stream: StreamName) => void

const KEPT = 16 * 1024 * 1024
const BLOCK = 32 * 1024

/** The last 16 MiB of a text that only grows. */
export class Tail {
  readonly #blocks: string[] = []
  /** Small writes wait here, so that a million of them do not each cost an object for good. */
  #pieces: string[] = []
  #loose = 0
  #size = 0
  #sinceMark = 0

  append(text: string): void {
    this.#pieces.push(text)
    this.#loose += text.length
    this.#size += text.length
    this.#sinceMark += text.length
    if (this.#loose < BLOCK) return
    this.#blocks.push(this.#pieces.join(''))
    this.#pieces = []
    this.#loose = 0
    while (this.#size - (this.#blocks[0] as string).length >= KEPT)
      this.#size -= (this.#blocks.shift() as string).length
  }

  mark(): void {
    this.#sinceMark = 0
  }

  /** Up to `limit` characters that came after the mark. */
  recent(limit = KEPT): string {
    return this.last(Math.min(limit, this.#sinceMark))
  }

  last(count = KEPT): string {
    let text = this.#pieces.join('')
    for (let index = this.#blocks.length - 1; index >= 0 && text.length < count; index--) {
      text = this.#blocks[index] + text
    }
    return text.slice(Math.max(text.length - count, 0))
  }
}

/** What a program wrote, over all its restarts. */
export class Output {
  readonly both = new Tail()
  readonly stdout = new Tail()
  readonly stderr = new Tail()
  readonly #listeners = new Set<OutputListener>()

  append(text: string, stream: StreamName): void {
    this.both.append(text)
    this[stream].append(text)
    for (const listener of this.#listeners) listener(text, stream)
  }

  /** From here on, `recent` leaves out what earlier runs wrote. */
  beginRun(): void {
    for (const tail of [this.both, this.stdout, this.stderr]) tail.mark()
  }

  subscribe(listener: OutputListener): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }
}
