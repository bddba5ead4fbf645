import type { IncomingFile } from '../transfer/incoming-file.js'
import type { OutgoingFile } from '../transfer/outgoing-file.js'
import { isWithin } from '../transfer/paths.js'
import { Refusal } from '../transfer/refusal.js'
import type { NamedNode } from '../transfer/tree.js'

/** What a client has open. A listing holds the names that are still to be sent, last first. */
export type Opened =
  | { readonly kind: 'download'; readonly file: OutgoingFile }
  | { readonly kind: 'upload'; readonly file: IncomingFile; readonly isReadable: boolean }
  | { readonly kind: 'listing'; readonly path: string; readonly unsent: NamedNode[] }

/** A process on Linux may have as many by default. */
const MAX_OPEN = 1024

/** The open files and folders of one channel, by the names that the client knows them by. */
export class Handles {
  readonly #open = new Map<string, Opened>()
  #lastNumber = 0

  /** Resolves with the name for what `open` gives. */
  async add(open: () => Promise<Opened>): Promise<string> {
    if (this.#open.size >= MAX_OPEN) throw new Refusal('impossible', `Too many open files: the limit is ${MAX_OPEN}`)
    const name = `${++this.#lastNumber}`
    this.#open.set(name, await open())
    return name
  }

  get(name: Buffer): Opened {
    const opened = this.#open.get(name.toString())
    if (!opened) throw new Refusal('impossible', 'The handle is not open')
    return opened
  }

  remove(name: Buffer): Opened {
    const opened = this.get(name)
    this.#open.delete(name.toString())
    return opened
  }

  /** The uploads under way to `path`, or to a place below it. They are not in the tree yet. */
  uploadsWithin(path: string): IncomingFile[] {
    const files = [...this.#open.values()].flatMap((each) => (each.kind === 'upload' ? each.file : []))
    return files.filter((file) => !file.attempt.refusal && isWithin(path, file.path))
  }

  /** Fails every transfer that the client did not close. */
  abandon(): void {
    const refusal = new Refusal('cut', 'The client left without closing the file')
    for (const opened of this.#open.values()) if (opened.kind !== 'listing') opened.file.attempt.fail(refusal)
    this.#open.clear()
  }
}
