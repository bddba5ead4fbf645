import { currentDate } from '../core/clock.js'
import { Journal } from '../core/journal.js'
import type { Log } from '../core/log.js'
import { FileFailures } from './failures.js'
import type { FileServerOptions } from './options.js'
import { type FileOperation, type FileUpload, type Mutable, operationKind, uploadKind } from './records.js'
import { FileTree } from './tree.js'

const MIB = 2 ** 20

/** Only a client that sends huge names or commands reaches this bound before that of `maxOperations`. */
const OPERATION_BYTES = 64 * MIB

/** All that the clients of one server share: its files, its records and its scripted failures. */
export class FileStore {
  readonly tree: FileTree
  readonly uploads: Journal<FileUpload>
  readonly operations: Journal<FileOperation>
  readonly failures = new FileFailures()
  /** The uploads under way, whose files are not in the tree yet. */
  readonly incoming = new Set<{ readonly path: string }>()
  readonly log: Log
  /** The upload that made a file, by the file's bytes. It keeps neither of them alive. */
  readonly #origins = new WeakMap<Buffer, Mutable<FileUpload>>()

  constructor(options: FileServerOptions, log: Log) {
    const { maxStoreSize = 1024 * MIB, maxOperations: maxRecords = 100_000, maxRecordedBytes = 512 * MIB } = options
    this.tree = new FileTree(maxStoreSize)
    this.uploads = new Journal(uploadKind, { maxRecords, maxBytes: maxRecordedBytes })
    this.operations = new Journal(operationKind, { maxRecords, maxBytes: OPERATION_BYTES })
    this.log = log
  }

  recordUpload({ path, content, user, secure }: Pick<FileUpload, 'path' | 'content' | 'user' | 'secure'>): void {
    const facts = {
      id: this.uploads.nextId(),
      receivedAt: currentDate(),
      path,
      originalPath: path,
      content,
      user,
      secure,
    }
    // The method is hidden, so that a record compares and prints as plain data.
    const upload = Object.defineProperty(facts, 'text', { value: () => content.toString() }) as FileUpload
    this.#origins.set(content, upload)
    this.uploads.add(upload)
  }

  /** The uploads that made the moved files follow them, so that a wait for a final name resolves. */
  rename(from: string, to: string): void {
    this.tree.rename(from, to)
    for (const [path, { content }] of this.tree.walk(to)) {
      const upload = content && this.#origins.get(content)
      if (!upload || this.uploads.wasCleared(upload)) continue
      upload.path = path
      this.uploads.touch(upload)
    }
  }

  /** Logs what went wrong, and names it in the next time-out. */
  note(problem: string): void {
    this.log.warn(problem)
    this.uploads.note(problem)
  }
}
