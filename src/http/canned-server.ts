import { checkOptions, checkValue, isOptionsObject } from '../core/options.js'
import { Canned, type ContentOptions, contentOptionRules } from './canned.js'
import { HttpServer } from './http-server.js'
import type { Compression } from './reply/compress.js'
import { type Chunked, type Content, contentRule } from './reply/content.js'
import type { ReplyHeaders } from './reply/headers.js'

/** The part of {@link ContentServer} that is `serveContent` and its properties. */
export abstract class CannedServer extends HttpServer {
  /** @internal */
  protected canned: Canned = Canned.NONE

  /**
   * Sets the reply to every request that no route answers. Each call describes the whole reply.
   *
   * @example
   * server.serveContent({ plan: 'free' })
   * server.serveContent('Gone', 410, { 'Cache-Control': 'no-store' })
   * server.serveContent(bigText, { compress: 'gzip', delay: 100 })
   */
  serveContent(content: Content | undefined, code?: number, headers?: ReplyHeaders, chunked?: Chunked | boolean): this
  serveContent(content: Content | undefined, options: ContentOptions): this
  serveContent(
    content: Content | undefined,
    second?: number | ContentOptions,
    headers?: ReplyHeaders,
    chunked?: Chunked | boolean,
  ): this {
    const options = isOptionsObject(second) ? { headers, chunked, ...second } : { code: second, headers, chunked }
    if (content !== undefined) checkValue('serveContent()', 'content', content, contentRule)
    checkOptions('serveContent()', options, contentOptionRules)
    this.canned = new Canned('serveContent()', content ?? null, options as ContentOptions)
    return this
  }

  /** The content of `serveContent`. Setting it alone gives 200. */
  get content(): Content | undefined {
    return this.canned.content
  }

  set content(content: Content | undefined) {
    if (content !== undefined) checkValue(this.constructor.name, 'content', content, contentRule)
    this.canned = new Canned(this.constructor.name, content, this.canned.options)
  }

  /** The status of `serveContent`. */
  get code(): number {
    return this.canned.reply.spec.status
  }

  set code(code: number) {
    this.#change({ code, status: undefined, reason: undefined })
  }

  /** The same as `code`. */
  get status(): number {
    return this.code
  }

  set status(status: number) {
    this.#change({ status, reason: undefined })
  }

  /** The headers of `serveContent`. To change them, assign a new object. */
  get headers(): ReplyHeaders {
    return this.canned.options.headers
  }

  set headers(headers: ReplyHeaders | undefined) {
    this.#change({ headers })
  }

  get chunked(): Chunked {
    return this.canned.options.chunked
  }

  set chunked(chunked: Chunked | boolean) {
    this.#change({ chunked })
  }

  get delay(): number {
    return this.canned.options.delay ?? 0
  }

  set delay(delay: number) {
    this.#change({ delay })
  }

  get compress(): Compression | boolean {
    return this.canned.options.compress ?? false
  }

  set compress(compress: Compression | boolean | undefined) {
    this.#change({ compress })
  }

  get showPostVars(): boolean {
    return this.canned.options.showPostVars ?? false
  }

  set showPostVars(showPostVars: boolean) {
    this.#change({ showPostVars })
  }

  #change(change: ContentOptions): void {
    const { content, options, reply } = this.canned
    checkOptions(this.constructor.name, change, contentOptionRules)
    this.canned = new Canned(this.constructor.name, content, { ...options, ...change }, reply.spec.body)
  }
}
