import type { Socket } from 'node:net'
import type { ExpectedText } from '../core/expected.js'
import type { Journal } from '../core/journal.js'
import { Recorder } from '../core/recorder.js'
import { type Restore, SocketServer } from '../core/socket-server.js'
import type { WaitOptions } from '../core/waits.js'
import type { FileFailure } from './failures.js'
import { type UploadMatch, uploadMatcher } from './match.js'
import type { FileServerOptions } from './options.js'
import type { FileOperation, FileUpload } from './records.js'
import { ServerFiles } from './server-files.js'
import { FileStore } from './store.js'

/** One client's connection, in either protocol. */
export interface FileSession {
  /** Nothing more is recorded or changed from the call on. Replies that were already written still go out. */
  end(): Promise<void>
}

/** What FTP and SFTP servers have in common: files in memory, records, waits and scripted failures. */
export abstract class FileServer extends SocketServer {
  /** The server's files. They can be read and changed at any time, also before `start` and after `stop`. */
  readonly files: ServerFiles
  readonly #store: FileStore
  readonly #recorder: Recorder<FileUpload>
  readonly #sessions = new Set<FileSession>()
  readonly #initial: Restore

  constructor(owner: string, options: FileServerOptions) {
    super(options)
    this.#store = new FileStore(options, this.log)
    this.files = new ServerFiles(this.#store.tree, owner, options.files)
    const abandon = (): void => {
      void this.drain()
      this.#store.operations.clear()
    }
    this.#recorder = this.own(new Recorder(this, this.#store.uploads, { abandon, snapshot: () => this.#snapshot() }))
    this.#initial = this.#snapshot()
  }

  /** The finished uploads, oldest first. Each is here before its client hears success, and stays after `stop`. */
  get uploads(): FileUpload[] {
    return this.#store.uploads.records
  }

  /** What the clients did or tried to do, oldest first. */
  get operations(): FileOperation[] {
    return this.#store.operations.records
  }

  /** How many of the oldest uploads were dropped for `maxOperations` or `maxRecordedBytes`. */
  get droppedUploads(): number {
    return this.#store.uploads.dropped
  }

  /** How many of the oldest operations were dropped for `maxOperations`. */
  get droppedOperations(): number {
    return this.#store.operations.dropped
  }

  /**
   * Resolves with the first finished upload that matches, whether it came before the call or comes later.
   * A string or a RegExp is its path, which may be one that the client gives it afterwards by a rename.
   *
   * @example
   * const upload = await server.waitForUpload('/out/report.csv')
   */
  waitForUpload(
    match?: ExpectedText | UploadMatch | ((upload: FileUpload) => unknown),
    options?: WaitOptions,
  ): Promise<FileUpload> {
    return this.#recorder.wait('waitForUpload()', () => uploadMatcher('waitForUpload()', match), options)
  }

  /**
   * Scripts a refusal, a slow reply, a broken transfer or a dropped connection, until it is used up or the server is reset.
   *
   * @example
   * server.fail({ at: 'upload', path: '/out', reason: 'full', times: 1 })
   */
  fail(failure: FileFailure): this {
    this.#store.failures.add(failure)
    return this
  }

  /** Empties `uploads` and `operations`. Files, scripted failures and pending waits stay. */
  clear(): void {
    this.#store.uploads.clear()
    this.#store.operations.clear()
  }

  /** Returns to the state at construction, files included, and ends every connection. */
  reset(): Promise<void> {
    return this.#recorder.resetTo(this.#initial)
  }

  /** @internal */
  get journal(): Journal<FileUpload> {
    return this.#store.uploads
  }

  /**
   * Begins to speak the protocol on a new connection.
   * @internal
   */
  protected abstract converse(socket: Socket, store: FileStore): FileSession

  protected accept(socket: Socket): void {
    if (this.#recorder.resetting) return void socket.destroy()
    const session = this.converse(socket, this.#store)
    this.#sessions.add(session)
    socket.once('close', () => {
      this.#sessions.delete(session)
      void session.end()
    })
  }

  protected async drain(): Promise<void> {
    await Promise.all([...this.#sessions].map((session) => session.end()))
  }

  #snapshot(): Restore {
    const { tree, failures } = this.#store
    const restoreFiles = tree.snapshot()
    const { script } = failures
    return () => {
      restoreFiles()
      failures.script = script
    }
  }
}
