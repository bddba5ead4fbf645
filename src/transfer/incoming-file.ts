import { currentDate } from '../core/clock.js'
import type { Attempt } from './attempt.js'
import { Draft } from './draft.js'
import type { FileUpload } from './records.js'
import { impossible, missing } from './refusal.js'
import type { FileStore } from './store.js'
import { type Attributes, FILE_MODE } from './tree.js'

export interface WriteMode {
  /** `replace` begins with an empty file, `update` writes into what is there, and `append` writes after it. */
  readonly way: 'replace' | 'update' | 'append'
  /** True if the file must exist already, and false if it must not. */
  readonly exists?: boolean | undefined
}

type Origin = Pick<FileUpload, 'path' | 'user' | 'secure'>

const NO_BYTES = Buffer.alloc(0)

/** An upload under way. The tree does not change until it is finished. After one refusal, every call throws that. */
export class IncomingFile {
  readonly path: string
  readonly attempt: Attempt
  /** The file's size with the changes so far. */
  size: number
  readonly #store: FileStore
  readonly #origin: Origin
  readonly #way: WriteMode['way']
  readonly #formerSize: number
  /** The place from which the draft's offsets count, which for an append is the file's end. */
  readonly #start: number
  #draft = new Draft()
  #attributes: Partial<Attributes> = {}
  #reserved = 0

  constructor(store: FileStore, attempt: Attempt, origin: Origin, { way, exists }: WriteMode) {
    const former = store.tree.replacedBy(origin.path)
    if (exists === true && !former) throw missing(origin.path)
    // Clients take a lock by creating a file exclusively, so one that is still being written counts too.
    const isTaken = (): boolean => former !== undefined || [...store.incoming].some(({ path }) => path === origin.path)
    if (exists === false && isTaken()) throw impossible(origin.path, 'already exists')
    this.path = origin.path
    this.attempt = attempt
    this.#store = store
    this.#origin = origin
    this.#way = way
    this.#formerSize = former?.content.length ?? 0
    this.size = way === 'replace' ? 0 : this.#formerSize
    this.#start = way === 'append' ? this.size : 0
    store.incoming.add(this)
    attempt.whenOver(() => {
      store.incoming.delete(this)
      this.#reserve(0)
      this.#draft = new Draft()
    })
  }

  get attributes(): Attributes {
    const mode = this.#store.tree.find(this.path)?.mode ?? FILE_MODE
    return { modified: currentDate().getTime(), mode, ...this.#attributes }
  }

  /** An append ignores `offset`. */
  write(offset: number, bytes: Buffer): void {
    this.#orFail(() => {
      const allowed = this.attempt.allow(bytes)
      const at = this.#way === 'append' ? this.size : offset
      this.#draft.write(at - this.#start, allowed)
      if (allowed.length > 0) this.#grow(Math.max(this.size, at + allowed.length))
      if (allowed.length < bytes.length) this.#breakIfCut()
    })
  }

  resize(size: number): void {
    this.#orFail(() => {
      if (size < this.#start) throw impossible(this.path, 'is open for appending, so it cannot be shortened')
      this.#draft.resize(size - this.#start)
      this.#grow(size)
    })
  }

  change(attributes: Partial<Attributes>): void {
    this.#attributes = { ...this.#attributes, ...attributes }
  }

  /** Reads the file with the changes so far. */
  read(offset: number, length: number): Buffer {
    if (this.attempt.refusal) throw this.attempt.refusal
    return this.#content(offset, offset + length)
  }

  /** Puts the file into the tree and the upload into the records. */
  finish(): void {
    this.#orFail(() => {
      this.#breakIfCut()
      const content = this.#save()
      this.attempt.succeed()
      this.#store.recordUpload({ ...this.#origin, content })
    })
  }

  /** The changes lie over the file's present bytes, so two clients that write to it at once lose nothing. */
  #content(from?: number, to?: number): Buffer {
    const base = (this.#way !== 'replace' && this.#store.tree.find(this.path)?.content) || NO_BYTES
    return this.#draft.layOver(base, this.#way === 'append' ? base.length : 0, from, to)
  }

  #save(): Buffer {
    const content = this.#content()
    this.#reserve(0)
    this.#store.tree.put(this.path, { ...this.attributes, content })
    return content
  }

  #breakIfCut(): void {
    const { cut } = this.attempt
    if (!cut) return
    if (cut.keepsBytes) this.#save()
    throw cut.refusal
  }

  /** The file that is replaced gives up its room, as on a real disk. */
  #grow(size: number): void {
    const needed = Math.max(size, this.#draft.weight, this.#formerSize) - this.#formerSize
    this.#store.tree.checkRoom(needed - this.#reserved)
    this.#reserve(needed)
    this.size = size
  }

  #reserve(bytes: number): void {
    this.#store.tree.reserved += bytes - this.#reserved
    this.#reserved = bytes
  }

  #orFail(work: () => void): void {
    if (this.attempt.refusal) throw this.attempt.refusal
    try {
      work()
    } catch (error) {
      throw this.attempt.fail(error)
    }
  }
}
