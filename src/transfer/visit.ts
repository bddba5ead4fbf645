import { noop } from '../core/values.js'
import { Attempt, type OperationFacts } from './attempt.js'
import { IncomingFile, type WriteMode } from './incoming-file.js'
import { OutgoingFile } from './outgoing-file.js'
import { impossible, Refusal } from './refusal.js'
import type { FileStore } from './store.js'
import type { FileTree } from './tree.js'

/**
 * What one client does to the store, whatever its protocol. Each operation takes resolved paths, is recorded, meets the
 * failure that was scripted for it, and rejects with a Refusal.
 */
export class Visit {
  /** Set once the client has logged in. */
  user: string | undefined
  readonly #store: FileStore
  readonly #pending = new Set<Attempt>()
  readonly #ending = new AbortController()

  constructor(store: FileStore) {
    this.#store = store
  }

  /** For the looks and the changes that are not recorded, such as asking for a size or setting a date. */
  get tree(): FileTree {
    return this.#store.tree
  }

  get hasEnded(): boolean {
    return this.#ending.signal.aborted
  }

  /** Whether an operation is under way. */
  get isBusy(): boolean {
    return this.#pending.size > 0
  }

  connect(): Promise<void> {
    return this.perform({ type: 'connect' }, noop)
  }

  /** `judge` rejects if the login is wrong. */
  async logIn(user: string, judge: () => Promise<void>): Promise<void> {
    await this.perform({ type: 'auth', user }, judge)
    this.user = user
  }

  download(path: string): Promise<OutgoingFile> {
    return this.begin({ type: 'download', path }, (attempt) => new OutgoingFile(attempt, path, this.tree.file(path)))
  }

  upload(path: string, mode: WriteMode, secure: boolean): Promise<IncomingFile> {
    const origin = { path, user: this.user ?? '', secure }
    return this.begin({ type: 'upload', path }, (attempt) => new IncomingFile(this.#store, attempt, origin, mode))
  }

  rename(path: string, to: string, { replaces }: { replaces: boolean }): Promise<void> {
    return this.perform({ type: 'rename', path, to }, () => {
      if (!replaces && this.tree.node(path) && this.tree.find(to)) throw impossible(to, 'already exists')
      this.#store.rename(path, to)
    })
  }

  removeFile(path: string): Promise<void> {
    return this.perform({ type: 'delete', path }, () => {
      this.tree.file(path)
      this.tree.remove(path)
    })
  }

  removeFolder(path: string): Promise<void> {
    return this.perform({ type: 'delete', path }, () => {
      if (this.tree.list(path).length > 0) throw impossible(path, 'is not empty')
      this.tree.remove(path)
    })
  }

  makeFolder(path: string): Promise<void> {
    return this.perform({ type: 'mkdir', path }, () => this.tree.makeFolder(path))
  }

  /** Runs an operation that is over when `work` is. */
  perform<T>(facts: OperationFacts, work: () => T | Promise<T>): Promise<T> {
    return this.begin(facts, async (attempt) => {
      const result = await work()
      attempt.succeed()
      return result
    })
  }

  /** Begins an operation that goes on after `open`. The caller ends it through its attempt. */
  async begin<T>(facts: OperationFacts, open: (attempt: Attempt) => T | Promise<T>): Promise<T> {
    const { signal } = this.#ending
    signal.throwIfAborted()
    const attempt = new Attempt(this.#store, { ...(this.user !== undefined && { user: this.user }), ...facts })
    this.#pending.add(attempt)
    attempt.whenOver(() => this.#pending.delete(attempt))
    try {
      await attempt.play(signal)
      signal.throwIfAborted()
      return await open(attempt)
    } catch (error) {
      throw attempt.fail(error)
    }
  }

  /** Reports what went wrong outside of any operation. */
  note(problem: string): void {
    if (!this.hasEnded) this.#store.note(problem)
  }

  trace(line: string): void {
    this.#store.log.debug(line)
  }

  /** Fails what is under way, and refuses all that comes later. */
  end(): void {
    const refusal = new Refusal('dropped', 'The connection closed before it was finished')
    this.#ending.abort(refusal)
    for (const attempt of this.#pending) attempt.fail(refusal)
  }
}
