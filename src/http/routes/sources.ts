import { finishAll } from '../../core/lifecycle.js'
import { Queue } from '../../core/queue.js'
import type { Restore } from '../../core/socket-server.js'
import type { Answer } from '../http-server.js'
import type { RecordedRequest } from '../request.js'
import type { Contract, Terms } from './contract.js'

/**
 * Something beside the routes that holds replies, such as a recording. It is asked after them.
 * @internal
 */
export interface ReplySource {
  /** Takes the request, if it has a reply for it. */
  take(request: RecordedRequest): Answer | undefined
  /** Answers a request that nothing else has a reply for. */
  readonly fallback: Answer | undefined
  /** Set for a source that also says what requests and replies may be. */
  readonly contract?: Contract
  /** The lines that say why it did not take the request. */
  explain(request: RecordedRequest): string[]
  /** Returns a function that puts it back as it is now, or with `fresh` as it was before any request. */
  snapshot(fresh: boolean): () => void
  /** Stores what it has gathered. */
  save(): Promise<void>
}

/**
 * The sources of one server. Of each kind, the newest is asked first.
 * @internal
 */
export class ReplySources {
  #all: readonly ReplySource[] = []
  readonly #saves = new Queue()

  get isEmpty(): boolean {
    return this.#all.length === 0
  }

  get fallback(): Answer | undefined {
    return this.#all.find((source) => source.fallback)?.fallback
  }

  get contracts(): Contract[] {
    return this.#all.flatMap(({ contract }) => contract ?? [])
  }

  /** What the contracts say of a method and a path. One that has the operation goes before one that lacks it. */
  termsFor(method: string, segments: readonly string[]): Terms | undefined {
    if (this.isEmpty) return undefined
    const all = this.contracts.flatMap((contract) => contract.termsFor(method, segments) ?? [])
    return all.find(({ isDocumented }) => isDocumented) ?? all[0]
  }

  add(source: ReplySource): void {
    this.#all = [source, ...this.#all]
  }

  replaceContracts(source: ReplySource): void {
    this.#all = [source, ...this.#all.filter(({ contract }) => !contract)]
  }

  /** A document's example is the last resort, so it answers neither for a recording nor for the server's CORS. */
  take(request: RecordedRequest, isPreflight: boolean): Answer | undefined {
    const recordings = this.#all.filter(({ contract }) => !contract)
    const documents = isPreflight || this.fallback ? [] : this.#all.filter(({ contract }) => contract)
    for (const source of [...recordings, ...documents]) {
      const answer = source.take(request)
      if (answer) return answer
    }
    return undefined
  }

  explain(request: RecordedRequest): string[] {
    return this.#all.flatMap((source) => source.explain(request))
  }

  snapshot(fresh: boolean): Restore {
    const all = this.#all
    const restores = all.map((source) => source.snapshot(fresh))
    return () => {
      const saved = this.save()
      for (const restore of restores) restore()
      this.#all = all
      return saved
    }
  }

  /** It also waits for the sources that a reset has just removed. If one fails, the others are still saved. */
  save(): Promise<void> {
    const all = this.#all
    return this.#saves.run(() => finishAll(all.map((source) => source.save())))
  }
}
