import type { Log } from '../core/log.js'
import { isPromiseLike } from '../core/values.js'
import { allowOrigin, answerPreflight, isPreflight } from '../http/cors.js'
import { contentTypeOf } from '../http/file-type.js'
import { type HeaderList, mergeHeaders, withoutHeaders } from '../http/header-list.js'
import type { Answer } from '../http/http-server.js'
import type { Exchange } from '../http/transport/exchange.js'
import { basicLogin, CHALLENGE } from './auth.js'
import type { Validators } from './conditions.js'
import { DateHistory } from './date-history.js'
import { explainMiss, type Miss } from './explain.js'
import { type Entry, Folder, type Refusal } from './folder.js'
import type { StaticServerOptions } from './options.js'
import type { Precompressed } from './precompressed.js'
import { folderLocation, parseRequestPath, type RequestPath } from './request-path.js'
import { acceptsHtml, type FoundFile, findFile, resolvePath, withSuffix } from './resolve.js'
import { sendBody } from './send-body.js'
import { type FileHead, fileHead, sendFile } from './send-file.js'
import { type Version, Versions } from './versions.js'

export type SiteSettings = Omit<StaticServerOptions, 'headers'> & { headers: HeaderList }

type Sent = void | Promise<void>

const ALLOW = ['Allow', 'GET, HEAD, OPTIONS']
const HTML = ['Content-Type', 'text/html; charset=utf-8']

/** Answers the requests of one StaticServer, whichever folder it serves. */
export class Site {
  readonly #settings: SiteSettings
  readonly #log: Log
  readonly #isLoggedIn: ((header?: string) => boolean) | undefined
  readonly #fileHeaders: HeaderList
  /** For replies that the server words itself, which a type or an encoding meant for the files would garble. */
  readonly #ownHeaders: HeaderList
  readonly #versions = new Versions()
  readonly #dates = new DateHistory()
  readonly #heads = new WeakMap<Validators, FileHead & { name: string }>()
  #precompressed: Promise<Precompressed> | undefined
  #current: { root: string; answer: Answer } | undefined

  constructor(settings: SiteSettings, log: Log) {
    this.#settings = settings
    this.#log = log
    this.#isLoggedIn = settings.auth && basicLogin(settings.auth)
    // Without no-cache, a browser guesses how long a file or a redirect stays good, and does not ask again.
    this.#fileHeaders = mergeHeaders(['Cache-Control', 'no-cache'], settings.headers)
    this.#ownHeaders = withoutHeaders(this.#fileHeaders, (name) => /^content-(?:type|encoding)$/.test(name))
  }

  answerFrom(root: string): Answer {
    if (this.#current?.root !== root) {
      const folder = new Folder(root, this.#settings)
      this.#current = { root, answer: (exchange) => this.#answer(exchange, folder) }
    }
    return this.#current.answer
  }

  #answer(exchange: Exchange, folder: Folder): Sent {
    const { request } = exchange
    if (this.#settings.cors) {
      allowOrigin(exchange)
      // A browser sends no login with a preflight.
      if (isPreflight(request)) return answerPreflight(exchange)
    }
    if (this.#isLoggedIn?.(request.headers.authorization) === false) {
      return this.#say(exchange, 401, 'These files need a user name and password (Basic authentication).', CHALLENGE)
    }
    if (request.method === 'OPTIONS') {
      exchange.writeHead(204, mergeHeaders(this.#ownHeaders, ALLOW))
      return void exchange.res.end()
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return this.#say(exchange, 405, `Files can be read with GET and HEAD, but this was ${request.method}.`, ALLOW)
    }
    const path = parseRequestPath(request.url)
    if (!path) return this.#refuse(exchange, folder, 'invalid')
    const found = resolvePath(folder, path, this.#settings, request.headers.accept)
    if (found.kind === 'file') return this.#file(exchange, folder, path, found)
    if (found.kind === 'listing') return this.#listing(exchange, folder, path, found.entry)
    if (found.kind === 'refused') return this.#refuse(exchange, folder, found.why)
    const location = folderLocation(path)
    return this.#say(exchange, 301, `This is a folder: ${location}`, ['Location', location])
  }

  #file(exchange: Exchange, folder: Folder, path: RequestPath, found: FoundFile): Sent {
    const version = this.#read(exchange, folder, found.entry)
    if (typeof version === 'string') return this.#refuse(exchange, folder, version)
    if (isPromiseLike(version) || this.#settings.precompressed) {
      return this.#negotiate(exchange, folder, path, found, version)
    }
    return this.#send(exchange, path, found, version)
  }

  async #negotiate(
    exchange: Exchange,
    folder: Folder,
    path: RequestPath,
    found: FoundFile,
    reading: Version | Promise<Version>,
  ): Promise<void> {
    const original = await reading
    if (this.#settings.precompressed) {
      this.#precompressed ??= import('./precompressed.js').then((module) => new module.Precompressed(this.#log))
    }
    const copy = await (await this.#precompressed)?.choose(exchange, original, (suffix) => {
      const beside = findFile(folder, withSuffix(found.names, suffix))
      const version = beside && this.#read(exchange, folder, beside.entry)
      return typeof version === 'string' ? undefined : version
    })
    if (exchange.over) return
    // The date is the original's, so that it means the same whichever encoding a client got it with.
    const version = copy ? { ...copy.version, modified: original.modified } : original
    return this.#send(exchange, path, found, version, copy?.encoding, original)
  }

  #send(
    exchange: Exchange,
    path: RequestPath,
    found: FoundFile,
    version: Version,
    encoding?: string,
    original = version,
  ): Sent {
    const { name } = found.entry
    const dated = this.#dates.validatorsFor(path.names.join('/'), original)
    let head = encoding ? undefined : this.#heads.get(dated)
    if (head?.name !== name) {
      const description = ['Content-Type', contentTypeOf(name)]
      if (encoding) description.push('Content-Encoding', encoding)
      if (this.#settings.precompressed) description.push('Vary', 'Accept-Encoding')
      head = { name, ...fileHead(version, { ...dated, etag: version.etag }, description, this.#fileHeaders) }
      if (!encoding) this.#heads.set(dated, head)
    }
    return sendFile(exchange, version, head)
  }

  #read(exchange: Exchange, folder: Folder, entry: Entry): Version | Promise<Version> | Refusal {
    const file = folder.open(entry)
    return typeof file === 'string' ? file : this.#versions.read(exchange, entry.path, file)
  }

  async #listing(exchange: Exchange, folder: Folder, path: RequestPath, entry: Entry): Promise<void> {
    const { renderListing } = await import('./listing.js')
    const page = await renderListing(folder, entry, path.names)
    if (exchange.over) return
    if (typeof page === 'string') return this.#refuse(exchange, folder, page)
    return this.#page(exchange, 200, { etag: '', size: page.length, modified: 0, body: page })
  }

  #refuse(exchange: Exchange, folder: Folder, miss: Miss): Sent {
    const { request } = exchange
    const text = explainMiss(folder, request.path, miss)
    request.details.miss = text
    const own = miss === 'missing' && acceptsHtml(request.headers.accept) ? findFile(folder, ['404.html']) : undefined
    const page = own && this.#read(exchange, folder, own.entry)
    if (typeof page !== 'object') return this.#say(exchange, miss === 'denied' ? 403 : 404, text)
    return Promise.resolve(page).then((version) => (exchange.over ? undefined : this.#page(exchange, 404, version)))
  }

  #page(exchange: Exchange, status: number, page: Version): Sent {
    exchange.writeHead(status, [...HTML, 'Content-Length', `${page.size}`, ...this.#ownHeaders])
    return sendBody(exchange, page)
  }

  #say(exchange: Exchange, status: number, text: string, headers: HeaderList = []): void {
    const shared = withoutHeaders(this.#ownHeaders, (name) => name === 'x-content-type-options')
    exchange.sendText(status, text, mergeHeaders(shared, headers))
  }
}
