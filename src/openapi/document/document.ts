import { absolutePath } from '../../core/paths.js'
import { show } from '../../core/text.js'
import { isPlainObject } from '../../core/values.js'
import type { OpenApiOptions } from '../options.js'
import { Schemas } from '../schema/schemas.js'
import { DocumentFiles, type DocumentLimits, invalidDocument } from './files.js'
import { DocumentNode } from './node.js'
import { OperationTable } from './operation-table.js'

const KEPT_DOCUMENTS = 8

/** The files that were read in this process, the last used last. */
const cache = new Map<string, DocumentFiles>()
const documents = new WeakMap<DocumentFiles, OpenApiDocument>()

/** A document with all that has been worked out from it, which the servers of a process share. */
export class OpenApiDocument {
  readonly top: DocumentNode
  readonly schemas = new Schemas()
  readonly #tables = new Map<string | undefined, OperationTable>()

  constructor(files: DocumentFiles) {
    this.top = DocumentNode.topOf(files.root)
    checkVersion(this.top)
  }

  get name(): string {
    return this.top.file.name
  }

  operationsUnder(basePath: string | undefined): OperationTable {
    const table = this.#tables.get(basePath) ?? new OperationTable(this, basePath)
    this.#tables.set(basePath, table)
    return table
  }
}

/** A file is read again only when it, or one that it refers to, has changed. */
export function openDocument(source: string | URL | object, options: OpenApiOptions): OpenApiDocument {
  const files = isPlainObject(source)
    ? new DocumentFiles(source, limitsOf(options))
    : openFiles(source as string, options)
  const document = documents.get(files) ?? new OpenApiDocument(files)
  documents.set(files, document)
  return document
}

export function openFiles(file: string | URL, options: OpenApiOptions): DocumentFiles {
  if (typeof file === 'string' && /^https?:\/\//i.test(file)) {
    throw invalidDocument(`${show(file)} is remote, and is never fetched. Save the document, and give its path.`)
  }
  const [path, limits] = [absolutePath(file), limitsOf(options)]
  const key = `${limits.maxFileSize} ${limits.maxDepth} ${path}`
  const known = cache.get(key)
  cache.delete(key)
  const files = known?.isCurrent ? known : new DocumentFiles(path, limits)
  cache.set(key, files)
  if (cache.size > KEPT_DOCUMENTS) cache.delete(cache.keys().next().value as string)
  return files
}

function limitsOf({ maxFileSize = 64 * 2 ** 20, maxDepth = 200 }: OpenApiOptions): DocumentLimits {
  return { maxFileSize, maxDepth }
}

function checkVersion(top: DocumentNode): void {
  const [swagger, version] = [top.get('swagger'), top.get('openapi')]
  if (swagger.exists && !version.exists) {
    throw swagger.error('marks a Swagger 2.0 document. Convert it to OpenAPI 3, as swagger2openapi does.')
  }
  if (!version.exists) throw top.error('is no OpenAPI document: it has no "openapi" at the top.')
  // YAML reads a bare 3.0 as the number 3.
  if (!/^3(?:\.[01](?:\..*)?)?$/.test(`${version.value}`)) throw version.mustBe('3.0 or 3.1')
}
