import { types } from 'node:util'
import { currentDate } from '../core/clock.js'
import { LocalServerError, OptionError, type OptionPath } from '../core/errors.js'
import { nearestName } from '../core/nearest.js'
import { checkOptions, checkValue, type Rule } from '../core/options.js'
import * as is from '../core/rules.js'
import { show } from '../core/text.js'
import { toBuffer } from '../core/values.js'
import { checkNewPath, folderOf, pathIn, resolvePath } from './paths.js'
import { impossible, Refusal } from './refusal.js'
import { FILE_MODE, type FileTree } from './tree.js'

/** Text, which is stored as UTF-8, or bytes. */
export type FileContent = string | ArrayBufferView | ArrayBuffer

/** What `files.stat()` says of a file or a folder. */
export interface FileDetails {
  type: 'file' | 'folder'
  /** In bytes. A folder has 0. */
  size: number
  modified: Date
  /** The permission bits, such as `0o644`. Clients can change them, and the server does not enforce them. */
  mode: number
}

export const contentRule: Rule = is.either(is.string, is.bytes)

/** SFTP has 32 bits for the seconds since 1970, so no other date could reach every client. */
export const LAST_DATE = (2 ** 32 - 1) * 1000

const dateRule = is.rule(
  'a Date from 1970 to 2106',
  (value) => types.isDate(value) && value.getTime() >= 0 && value.getTime() <= LAST_DATE,
)

/** The files of an FTP or SFTP server, as a test reaches them. Paths start at `/`, and nothing here is recorded. */
export class ServerFiles {
  readonly #tree: FileTree

  /** @internal */
  constructor(tree: FileTree, owner: string, initial: Readonly<Record<string, FileContent>> = {}) {
    this.#tree = tree
    for (const [path, content] of Object.entries(initial)) {
      explained(owner, ['files', path], () => this.#write(path, content))
    }
  }

  /**
   * Makes or replaces a file, and makes the folders above it. A path that ends in `/`, with `''`, makes a folder.
   *
   * @example
   * server.files.write('/in/orders.csv', 'id,total\n1,9.50\n', { modified: new Date('2024-03-01') })
   */
  write(path: string, content: FileContent, options: { modified?: Date | undefined } = {}): void {
    checkValue('files.write()', 'content', content, contentRule)
    checkOptions('files.write()', options, { modified: dateRule })
    this.#at('files.write()', path, () => this.#write(path, content, options.modified))
  }

  /** A copy of the file's bytes. Throws `FILE_NOT_FOUND` if there is none. */
  read(path: string): Buffer {
    return this.#at('files.read()', path, (resolved) => Buffer.from(this.#tree.file(resolved).content))
  }

  /** The names of the files and folders directly in a folder, sorted. Throws `FILE_NOT_FOUND` if there is none. */
  list(path = '/'): string[] {
    return this.#at('files.list()', path, (resolved) => this.#tree.list(resolved).map(([name]) => name))
  }

  /** Whether there is a file or a folder at the path. */
  has(path: string): boolean {
    return this.#at('files.has()', path, (resolved) => this.#tree.find(resolved) !== undefined)
  }

  /** The size, date and mode of a file or folder. Throws `FILE_NOT_FOUND` if there is none. */
  stat(path: string): FileDetails {
    const { content, modified, mode } = this.#at('files.stat()', path, (resolved) => this.#tree.node(resolved))
    return { type: content ? 'file' : 'folder', size: content?.length ?? 0, modified: new Date(modified), mode }
  }

  /** Removes a file, or a folder with all that it holds. Throws `FILE_NOT_FOUND` if there is none. */
  remove(path: string): void {
    this.#at('files.remove()', path, (resolved) => this.#tree.remove(resolved))
  }

  #at<T>(owner: string, path: string, work: (resolved: string) => T): T {
    checkValue(owner, 'path', path, is.text)
    const resolved = resolvePath(path)
    const hint = (): string => {
      const paths = Array.from(this.#tree.walk('/'), ([each]) => each).slice(1)
      const guess = nearestName(resolved, paths)
      return guess ? ` Did you mean ${show(guess)}?` : ''
    }
    return explained(owner, ['path'], () => work(resolved), hint)
  }

  #write(given: string, content: FileContent, date = currentDate()): void {
    const tree = this.#tree
    const path = resolvePath(given)
    const modified = date.getTime()
    const bytes = typeof content === 'string' ? Buffer.from(content) : Buffer.from(toBuffer(content))
    checkNewPath(path)
    if (given.endsWith('/')) {
      if (bytes.length > 0) throw impossible(given, 'names a folder, so its content must be ""')
      this.#makeFolders(path)
      if (path !== '/') tree.change(path, { modified })
    } else {
      // The room is checked first, so that a refusal leaves no new folders behind.
      tree.checkRoom(bytes.length - (tree.find(path)?.content?.length ?? 0))
      this.#makeFolders(folderOf(path))
      tree.put(path, { content: bytes, modified, mode: FILE_MODE })
    }
  }

  #makeFolders(path: string): void {
    let folder = '/'
    for (const name of path.split('/').filter(Boolean)) {
      folder = pathIn(folder, name)
      if (this.#tree.find(folder)) this.#tree.checkFolder(folder)
      else this.#tree.makeFolder(folder)
    }
  }
}

/** Turns a refusal, which is worded for a client, into an error for the caller. */
function explained<T>(owner: string, at: OptionPath, work: () => T, hint = (): string => ''): T {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
    if (error.reason === 'missing') throw new LocalServerError('FILE_NOT_FOUND', `${owner}: ${error.message}.${hint()}`)
    if (error.reason === 'full') throw new LocalServerError('STORAGE_FAILED', `${owner}: ${error.message}.`)
    throw new OptionError(owner, at, `${error.message}.`)
  }
}
