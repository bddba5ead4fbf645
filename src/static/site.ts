import type { Log } from '../core/log.js'
import { isPreflight } from '../http/cors.js'
import { contentTypeOf } from '../http/file-type.js'
import { type HeaderList, mergeHeaders, withoutHeaders } from '../http/header-list.js'
import { hostTest } from '../http/hosts.js'
import type { Answer } from '../http/http-server.js'
import type { Exchange } from '../http/transport/exchange.js'
import { percentDecode, toWire } from '../http/url.js'
import { basicLogin, CHALLENGE } from './auth.js'
import { explainHost, explainMiss, explainOutside, type MissReason } from './explain.js'
import { FileSender } from './file-sender.js'
import { Folder, type FolderItem } from './folder.js'
import { renderListing } from './listing.js'
import type { StaticServerOptions } from './options.js'
import {
  type ByteText,
  folderLocation,
  namesIn,
  parseRequestPath,
  pathUnder,
  type RequestPath,
} from './request-path.js'
import { acceptsHtml, findFile, resolvePath } from './resolve.js'
import { sendBody } from './send-body.js'
import type { FileVersion } from './versions.js'

export type SiteSettings = Omit<StaticServerOptions, 'headers'> & { headers: HeaderList }

type Sent = void | Promise<void>

/** How a ContentServer has mounted the site. */
interface Mounting {
  prefix: readonly ByteText[]
  /** Answers for what the folder does not hold. */
  otherwise: Answer | undefined
}

const ALLOW = ['Allow', 'GET, HEAD, OPTIONS']

/** Answers the requests of one StaticServer, whichever folder it serves. */
export class Site {
  readonly #settings: SiteSettings
  readonly #isLoggedIn: ((header?: string) => boolean) | undefined
  readonly #takesHost: ((header: string | undefined) => boolean) | undefined
  /** The names in `basePath`. */
  readonly #base: readonly ByteText[]
  readonly #files: FileSender
  /** The headers of the server's own texts. A type or an encoding meant for the files would garble those. */
  readonly #ownHeaders: HeaderList
  #current: { root: string; folder: Folder } | undefined

  constructor(settings: SiteSettings, log: Log) {
    this.#settings = settings
    this.#isLoggedIn = settings.auth && basicLogin(settings.auth)
    this.#takesHost = settings.allowedHosts && hostTest(settings.host ?? '127.0.0.1', settings.allowedHosts)
    this.#base = namesIn(percentDecode(toWire(settings.basePath ?? '')))
    // Without no-cache, a browser guesses how long a file or a redirect stays good, and does not ask again.
    const headers = mergeHeaders(['Cache-Control', 'no-cache'], settings.headers)
    this.#files = new FileSender(headers, settings.precompressed ?? false, log)
    this.#ownHeaders = withoutHeaders(headers, (name) => /^content-(?:type|encoding)$/.test(name))
  }

  answer(exchange: Exchange, root: string, mounting?: Mounting): Sent {
    if (this.#current?.root !== root) this.#current = { root, folder: new Folder(root, this.#settings) }
    const { folder } = this.#current
    const base = mounting ? [...mounting.prefix, ...this.#base] : this.#base
    return exchange.inTurn(() =>
      mounting?.otherwise && !this.#holds(exchange, folder, base)
        ? mounting.otherwise(exchange)
        : this.#admit(exchange, folder, base),
    )
  }

  /** Whether the request reads something that is there. The app's page counts only for a client that asks for HTML. */
  #holds({ request }: Exchange, folder: Folder, base: readonly ByteText[]): boolean {
    const { method, url, headers } = request
    const whole = method === 'GET' || method === 'HEAD' ? parseRequestPath(url) : undefined
    const path = whole && pathUnder(base, whole)
    const { spa, listing = !spa, cleanUrls } = this.#settings
    const routing = { spa: acceptsHtml(headers.accept ?? '') && spa, listing, cleanUrls }
    return path !== undefined && resolvePath(folder, path, routing, headers.accept).kind !== 'refused'
  }

  #admit(exchange: Exchange, folder: Folder, base: readonly ByteText[]): Sent {
    const { request, cors } = exchange
    exchange.needsLogin = this.#isLoggedIn !== undefined
    if (this.#takesHost?.(request.headers.host) === false) {
      return this.#miss(exchange, 403, explainHost(request.path, request.headers.host))
    }
    // A browser sends no login with a preflight.
    if (cors && isPreflight(request)) return cors.answerPreflight(exchange)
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
    return this.#serve(exchange, folder, base)
  }

  #serve(exchange: Exchange, folder: Folder, base: readonly ByteText[]): Sent {
    const { request } = exchange
    const whole = parseRequestPath(request.url)
    if (!whole) return this.#refuse(exchange, folder, 'invalid')
    const path = pathUnder(base, whole)
    if (!path) {
      return this.#miss(exchange, 404, explainOutside(request.path, folderLocation({ names: base, query: '' })))
    }
    const found = resolvePath(folder, path, this.#settings, request.headers.accept)
    if (found.kind === 'file') {
      const version = this.#files.read(exchange, folder, found.entry)
      if (typeof version === 'string') return this.#refuse(exchange, folder, version)
      return this.#files.send({ exchange, folder, path, found }, version)
    }
    if (found.kind === 'listing') return this.#listing(exchange, folder, found.entry, path, base)
    if (found.kind === 'refused') return this.#refuse(exchange, folder, found.why)
    const location = folderLocation(whole)
    return this.#say(exchange, 301, `This is a folder: ${location}`, ['Location', location])
  }

  async #listing(
    exchange: Exchange,
    folder: Folder,
    entry: FolderItem,
    path: RequestPath,
    base: readonly ByteText[],
  ): Promise<void> {
    const page = await renderListing(exchange, folder, entry, path.names, base)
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

  #miss(exchange: Exchange, status: number, text: string): void {
    exchange.request.details.miss = text
    this.#say(exchange, status, text)
  }

  #page(exchange: Exchange, status: number, page: FileVersion): Sent {
    exchange.writeHead(status, [
      'Content-Type',
      contentTypeOf('page.html', page.body),
      'Content-Length',
      `${page.size}`,
      ...this.#ownHeaders,
    ])
    return sendBody(exchange, page)
  }

  #say(exchange: Exchange, status: number, text: string, headers: HeaderList = []): void {
    const shared = withoutHeaders(this.#ownHeaders, (name) => name === 'x-content-type-options')
    exchange.sendText(status, text, mergeHeaders(shared, headers))
  }
}
