import type { Log } from '../core/log.js'
import { allowOrigin, answerPreflight, isPreflight } from '../http/cors.js'
import { type HeaderList, mergeHeaders, withoutHeaders } from '../http/header-list.js'
import type { Answer } from '../http/http-server.js'
import type { Exchange } from '../http/transport/exchange.js'
import { basicLogin, CHALLENGE } from './auth.js'
import { explainMiss, type MissReason } from './explain.js'
import { FileSender } from './file-sender.js'
import { Folder, type FolderItem } from './folder.js'
import { renderListing } from './listing.js'
import type { StaticServerOptions } from './options.js'
import { folderLocation, parseRequestPath, type RequestPath } from './request-path.js'
import { acceptsHtml, findFile, resolvePath } from './resolve.js'
import { sendBody } from './send-body.js'
import type { FileVersion } from './versions.js'

export type SiteSettings = Omit<StaticServerOptions, 'headers'> & { headers: HeaderList }

type Sent = void | Promise<void>

const ALLOW = ['Allow', 'GET, HEAD, OPTIONS']
const HTML = ['Content-Type', 'text/html; charset=utf-8']

/** Answers the requests of one StaticServer, whichever folder it serves. */
export class Site {
  readonly #settings: SiteSettings
  readonly #isLoggedIn: ((header?: string) => boolean) | undefined
  readonly #files: FileSender
  /** The headers of the server's own texts. A type or an encoding meant for the files would garble those. */
  readonly #ownHeaders: HeaderList
  #current: { root: string; answer: Answer } | undefined

  constructor(settings: SiteSettings, log: Log) {
    this.#settings = settings
    this.#isLoggedIn = settings.auth && basicLogin(settings.auth)
    // Without no-cache, a browser guesses how long a file or a redirect stays good, and does not ask again.
    const headers = mergeHeaders(['Cache-Control', 'no-cache'], settings.headers)
    this.#files = new FileSender(headers, settings.precompressed ?? false, log)
    this.#ownHeaders = withoutHeaders(headers, (name) => /^content-(?:type|encoding)$/.test(name))
  }

  answerFrom(root: string): Answer {
    if (this.#current?.root !== root) {
      const folder = new Folder(root, this.#settings)
      this.#current = { root, answer: (exchange) => exchange.inTurn(() => this.#answer(exchange, folder)) }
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
    if (found.kind === 'file') {
      const version = this.#files.read(exchange, folder, found.entry)
      if (typeof version === 'string') return this.#refuse(exchange, folder, version)
      return this.#files.send({ exchange, folder, path, found }, version)
    }
    if (found.kind === 'listing') return this.#listing(exchange, folder, path, found.entry)
    if (found.kind === 'refused') return this.#refuse(exchange, folder, found.why)
    const location = folderLocation(path)
    return this.#say(exchange, 301, `This is a folder: ${location}`, ['Location', location])
  }

  async #listing(exchange: Exchange, folder: Folder, path: RequestPath, entry: FolderItem): Promise<void> {
    const page = await renderListing(exchange, folder, entry, path.names)
    if (exchange.over) return
    if (typeof page === 'string') return this.#refuse(exchange, folder, page)
    return this.#page(exchange, 200, { etag: '', size: page.length, modified: 0, body: page })
  }

  #refuse(exchange: Exchange, folder: Folder, miss: MissReason): Sent {
    const { request } = exchange
    const text = explainMiss(folder, request.path, miss)
    request.details.miss = text
    const own = miss === 'missing' && acceptsHtml(request.headers.accept) ? findFile(folder, ['404.html']) : undefined
    const page = own && this.#files.read(exchange, folder, own.entry)
    if (typeof page !== 'object') return this.#say(exchange, miss === 'denied' ? 403 : 404, text)
    return Promise.resolve(page).then((version) => (exchange.over ? undefined : this.#page(exchange, 404, version)))
  }

  #page(exchange: Exchange, status: number, page: FileVersion): Sent {
    exchange.writeHead(status, [...HTML, 'Content-Length', `${page.size}`, ...this.#ownHeaders])
    return sendBody(exchange, page)
  }

  #say(exchange: Exchange, status: number, text: string, headers: HeaderList = []): void {
    const shared = withoutHeaders(this.#ownHeaders, (name) => name === 'x-content-type-options')
    exchange.sendText(status, text, mergeHeaders(shared, headers))
  }
}
