import type { JournalRecord, RecordKind } from '../core/journal.js'
import { formatBytes, show } from '../core/text.js'

/** One thing that a client did, or tried to do. It is recorded when it begins. */
export interface FileOperation extends JournalRecord {
  /** `delete` is for files and folders. `exec` is an SSH command. */
  readonly type: 'connect' | 'auth' | 'list' | 'download' | 'upload' | 'rename' | 'delete' | 'mkdir' | 'exec'
  /** The name with which the client logged in, or tried to. */
  readonly user?: string | undefined
  /** The file or folder, from the root. */
  readonly path?: string | undefined
  /** The new path of a `rename`. */
  readonly to?: string | undefined
  /** The command line of an `exec`. */
  readonly command?: string | undefined
  readonly outcome: 'pending' | 'done' | 'failed'
  /** Why it failed. */
  readonly error?: string | undefined
}

/** An upload that a client finished. */
export interface FileUpload extends JournalRecord {
  /** Where the file is, from the root. It follows a client's renames. */
  readonly path: string
  /** The path to which it was sent, such as a temporary name. */
  readonly originalPath: string
  /** The whole file as this upload left it, so with the earlier part after an append. The server shares these bytes. */
  readonly content: Buffer
  /** The name with which the client logged in. */
  readonly user: string
  /** Whether the bytes came encrypted. */
  readonly secure: boolean
  /** `content` as UTF-8. */
  text(): string
}

export type Mutable<T> = { -readonly [K in keyof T]: T[K] }

export const operationKind: RecordKind<FileOperation> = {
  noun: 'operation',
  summarise({ type, user, path, to, command }) {
    const subject = path ?? command ?? user
    return `${type}${subject === undefined ? '' : ` ${show(subject)}`}${to === undefined ? '' : ` to ${show(to)}`}`
  },
  keysOf: () => [],
  sizeOf: ({ user, path, to, command }) => [user, path, to, command].join('').length,
}

export const uploadKind: RecordKind<FileUpload> = {
  noun: 'upload',
  summarise({ path, originalPath, content, user }) {
    const renamed = path === originalPath ? '' : `, sent as ${originalPath}`
    return `${path} (${formatBytes(content.length)} from ${user}${renamed})`
  },
  // A path changes with a rename, so it cannot serve as a key.
  keysOf: () => [],
  sizeOf: ({ content }) => content.length,
}
