/** A line that never ends is passed on in pieces of about this many characters, so that memory stays bounded. */
const LONGEST = 64 * 1024

/** Turns text that comes in pieces into lines. */
export class Lines {
  #open = ''

  /** The lines that `text` completes, without their ends. */
  add(text: string): string[] {
    const lines = (this.#open + text).split(/\r?\n/)
    this.#open = lines.pop() as string
    return this.#open.length > LONGEST ? [...lines, ...this.end()] : lines
  }

  /** The last line, if it had no end. */
  end(): string[] {
    const last = this.#open
    this.#open = ''
    return last === '' ? [] : [last]
  }
}
