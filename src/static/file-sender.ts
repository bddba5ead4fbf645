import type { Log } from '../core/log.js'
import { isPromiseLike } from '../core/values.js'
import { contentTypeOf } from '../http/file-type.js'
import type { HeaderList } from '../http/header-list.js'
import type { Exchange } from '../http/transport/exchange.js'
import type { Validators } from './conditions.js'
import { DateHistory } from './date-history.js'
import type { DiskRefusal, Folder, FolderItem } from './folder.js'
import { type CompressedCopy, Precompressed } from './precompressed.js'
import type { RequestPath } from './request-path.js'
import { type FoundFile, findFile, withSuffix } from './resolve.js'
import { type FileHead, fileHead, sendFile } from './send-file.js'
import { type FileVersion, FileVersions } from './versions.js'

/** A request whose file has been found. */
interface FileRequest {
  exchange: Exchange
  folder: Folder
  path: RequestPath
  found: FoundFile
}

/** Reads a file, picks its encoding and describes it. A small file that needs no choice is sent without a promise. */
export class FileSender {
  readonly #headers: HeaderList
  /** Undefined unless the option `precompressed` is on. */
  readonly #precompressed: Precompressed | undefined
  readonly #versions = new FileVersions()
  readonly #dates = new DateHistory()
  readonly #heads = new WeakMap<Validators, FileHead & { name: string }>()

  constructor(headers: HeaderList, precompressed: boolean, log: Log) {
    this.#headers = headers
    this.#precompressed = precompressed ? new Precompressed(log) : undefined
  }

  read(exchange: Exchange, folder: Folder, entry: FolderItem): FileVersion | Promise<FileVersion> | DiskRefusal {
    const file = folder.open(entry)
    return typeof file === 'string' ? file : this.#versions.read(exchange, entry.path, file)
  }

  send(request: FileRequest, version: FileVersion | Promise<FileVersion>): void | Promise<void> {
    if (isPromiseLike(version) || this.#precompressed) return this.#sendLater(request, version)
    return this.#sendNow(request, version)
  }

  async #sendLater(request: FileRequest, reading: FileVersion | Promise<FileVersion>): Promise<void> {
    const original = await reading
    const copy = await this.#compressedCopy(request, original)
    if (!request.exchange.over) await this.#sendNow(request, original, copy)
  }

  async #compressedCopy(
    { exchange, folder, found }: FileRequest,
    original: FileVersion,
  ): Promise<CompressedCopy | undefined> {
    return this.#precompressed?.choose(exchange, original, (suffix) => {
      const beside = findFile(folder, withSuffix(found.names, suffix))
      const version = beside && this.read(exchange, folder, beside.entry)
      return typeof version === 'string' ? undefined : version
    })
  }

  #sendNow({ exchange, path, found }: FileRequest, original: FileVersion, copy?: CompressedCopy): void | Promise<void> {
    const { name } = found.entry
    const validators = this.#dates.validatorsFor(path.names.join('/'), original)
    if (copy) {
      // The date is the original's, so that it means the same whichever encoding a client got it with.
      const { version, encoding } = copy
      const description = [...this.#describe(name, original), 'Content-Encoding', encoding]
      const head = fileHead(version, { ...validators, etag: version.etag }, description, this.#headers)
      return sendFile(exchange, version, head)
    }
    let head = this.#heads.get(validators)
    if (head?.name !== name) {
      head = { name, ...fileHead(original, validators, this.#describe(name, original), this.#headers) }
      this.#heads.set(validators, head)
    }
    return sendFile(exchange, original, head)
  }

  #describe(name: string, { body }: FileVersion): HeaderList {
    // The type of .svgz is that of plain SVG, so a browser must be told to unpack it.
    const packed = /\.svgz$/i.test(name) ? ['Content-Encoding', 'gzip'] : []
    return [
      'Content-Type',
      contentTypeOf(name, body),
      ...packed,
      ...(this.#precompressed ? ['Vary', 'Accept-Encoding'] : []),
    ]
  }
}
