import type { LocalServerError, OptionPath } from '../../core/errors.js'
import { formatPath } from '../../core/options.js'
import { show } from '../../core/text.js'
import { getOwn, isPlainObject } from '../../core/values.js'
import { type DocumentFile, invalidDocument } from './files.js'

/** A value in a document, with its place. Each way to read it throws if the value has another form. */
export class DocumentNode {
  readonly file: DocumentFile
  readonly value: unknown
  readonly parent: DocumentNode | undefined
  /** Its key or index in the parent. */
  readonly step: string | number

  constructor(file: DocumentFile, value: unknown, parent?: DocumentNode, step: string | number = '') {
    this.file = file
    this.value = value
    this.parent = parent
    this.step = step
  }

  static topOf(file: DocumentFile): DocumentNode {
    return new DocumentNode(file, file.data)
  }

  /** A key with nothing after it is null in YAML, and counts as left out. */
  get exists(): boolean {
    return this.value !== undefined && this.value !== null
  }

  get path(): OptionPath {
    return this.parent ? [...this.parent.path, this.step] : []
  }

  /** What stands under a key. If nothing does, its `exists` is false. */
  get(step: string | number): DocumentNode {
    const { value } = this
    const holder = typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {}
    return new DocumentNode(this.file, getOwn(holder, `${step}`), this, step)
  }

  entries(): [key: string, node: DocumentNode][] {
    if (this.exists && !isPlainObject(this.value)) throw this.mustBe('an object')
    return Object.keys(this.value ?? {}).map((key) => [key, this.get(key)])
  }

  items(): DocumentNode[] {
    if (this.exists && !Array.isArray(this.value)) throw this.mustBe('a list')
    return ((this.value ?? []) as unknown[]).map((_, index) => this.get(index))
  }

  text(): string {
    if (typeof this.value !== 'string') throw this.mustBe('a string')
    return this.value
  }

  /** A `yes` or a quoted `"true"` is text, and must not pass for false. */
  flag(usual = false): boolean {
    if (this.exists && typeof this.value !== 'boolean') throw this.mustBe('true or false')
    return (this.value as boolean | null | undefined) ?? usual
  }

  mustBe(expected: string): LocalServerError {
    return this.error(`must be ${expected}, but is ${this.value === undefined ? 'missing' : show(this.value)}.`)
  }

  /** `problem` goes on from the node's name, as in `billing.yaml:12: paths["/a"].get must be …`. */
  error(problem: string): LocalServerError {
    const { path } = this
    return invalidDocument(`${this.file.locate(path)}: ${path.length > 0 ? formatPath(path) : 'the file'} ${problem}`)
  }
}
