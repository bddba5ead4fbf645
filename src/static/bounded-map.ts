/** A map that is emptied when the weight put into it passes a limit. That is cheaper than tracking use, and as bounded. */
export class BoundedMap<V> {
  readonly #entries = new Map<string, { value: V; weight: number }>()
  readonly #limit: number
  readonly #forget: ((value: V) => void) | undefined
  #weight = 0

  constructor(limit: number, forget?: (value: V) => void) {
    this.#limit = limit
    this.#forget = forget
  }

  get(key: string): V | undefined {
    return this.#entries.get(key)?.value
  }

  /** An entry weighs its `bytes`, its key and a little for itself. */
  set(key: string, value: V, bytes = 0): V {
    const weight = bytes + key.length + 256
    this.#weight += weight - (this.#entries.get(key)?.weight ?? 0)
    if (this.#weight > this.#limit) {
      for (const entry of this.#entries.values()) this.#forget?.(entry.value)
      this.#entries.clear()
      this.#weight = weight
    }
    this.#entries.set(key, { value, weight })
    return value
  }
}
