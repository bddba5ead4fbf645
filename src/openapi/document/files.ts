import { readFileSync, statSync } from 'node:fs'
import { join, relative } from 'node:path'
import type { DataFile, FileForm } from '../../core/data-file/form.js'
import { readPlainJson } from '../../core/data-file/json-file.js'
import { YamlFile } from '../../core/data-file/yaml-file.js'
import { codeOf, LocalServerError, messageOf } from '../../core/errors.js'
import { stampOf } from '../../core/file-stamp.js'
import { isInside } from '../../core/paths.js'
import { escapeControls, formatBytes } from '../../core/text.js'
import { orNull } from '../../core/values.js'

export interface DocumentLimits {
  readonly maxFileSize: number
  readonly maxDepth: number
}

/** One file of a document. */
export interface DocumentFile extends DataFile {
  /** Its `$ref`s are relative to this. */
  readonly path: string
  /** How messages call it. */
  readonly name: string
  readonly files: DocumentFiles
}

/** The files of one document. Each is read when it is first needed. */
export class DocumentFiles {
  readonly root: DocumentFile
  readonly #limits: DocumentLimits
  readonly #read = new Map<string, DocumentFile>()
  /** Each file that was asked for, also one that was missing or wrong. */
  readonly #versions = new Map<string, string | undefined>()
  #size = 0

  /** `source` is an absolute path, or the document itself. */
  constructor(source: string | object, limits: DocumentLimits) {
    this.#limits = limits
    this.root = typeof source === 'string' ? this.open(source) : this.#copy(source)
  }

  /** False once a file that was read has changed. */
  get isCurrent(): boolean {
    return [...this.#versions].every(([path, version]) => version === versionOf(path))
  }

  /** `refuse` makes the error for a file that cannot be read. */
  open(path: string, refuse = (problem: string): Error => invalidDocument(problem)): DocumentFile {
    const known = this.#read.get(path)
    if (known) return known
    const name = isInside(process.cwd(), path) ? relative(process.cwd(), path) : path
    // The version is taken first, so that a save during the read counts as a change.
    if (!this.#versions.has(path)) this.#versions.set(path, versionOf(path))
    const bytes = this.#bytesOf(path, refuse)
    const file = this.#parse(path, name, bytes)
    this.#size += bytes.length
    this.#read.set(path, file)
    return file
  }

  #bytesOf(path: string, refuse: (problem: string) => Error): Buffer {
    const { maxFileSize } = this.#limits
    try {
      const stats = statSync(path)
      if (!stats.isFile()) throw new Error('it is not a file')
      if (this.#size + stats.size <= maxFileSize) return readFileSync(path)
    } catch (cause) {
      throw refuse(`Cannot read ${path}: ${codeOf(cause) === 'ENOENT' ? 'there is no such file' : messageOf(cause)}.`)
    }
    throw refuse(`With ${path}, the document is larger than ${formatBytes(maxFileSize)}. Raise maxFileSize.`)
  }

  /** An object is copied, so that a later change to it does not reach the server. It has no lines. */
  #copy(document: object): DocumentFile {
    const name = 'the document'
    const { maxDepth } = this.#limits
    const text = orNull(() => JSON.stringify(document))
    const copy = text === null ? undefined : readPlainJson(name, Buffer.from(text), maxDepth)
    if (copy) return { data: copy.data, locate: () => name, path: join(process.cwd(), name), name, files: this }
    throw invalidDocument(`The document is no JSON, contains itself, or is nested more than ${maxDepth} deep.`)
  }

  #parse(path: string, name: string, bytes: Buffer): DocumentFile {
    const { maxFileSize, maxDepth } = this.#limits
    const form: FileForm = {
      code: 'INVALID_DOCUMENT',
      maxSize: maxFileSize,
      maxDepth,
      tooLarge: 'Save it as plain JSON, which has no such limit.',
      tooDeep: 'Raise maxDepth.',
      refusesBareKeys: false,
      scalarOf: (value) => value,
    }
    const read = readPlainJson(name, bytes, maxDepth) ?? new YamlFile(name, bytes, form)
    return { data: read.data, locate: (at) => read.locate(at), path, name: escapeControls(name), files: this }
  }
}

export function invalidDocument(message: string): LocalServerError {
  return new LocalServerError('INVALID_DOCUMENT', escapeControls(message))
}

function versionOf(path: string): string | undefined {
  const stats = orNull(() => statSync(path))
  return stats ? stampOf(stats) : undefined
}
