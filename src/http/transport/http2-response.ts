import { validateHeaderName, validateHeaderValue } from 'node:http'
import { Http2ServerResponse } from 'node:http2'
import { nextTick } from '../../core/clock.js'
import { show } from '../../core/text.js'
import { isBytes } from '../../core/values.js'
import { headerObject, headerPairs, toFlatList } from '../header-list.js'
import { forHttp2, HTTP1_ONLY } from './send-head.js'

type Value = number | string | readonly string[]

/**
 * An HTTP/2 response that takes whatever one of HTTP/1.1 takes. Node's own warns of some of that, resets the stream
 * for more, and throws where nothing can catch it.
 */
export class Http1LikeResponse extends Http2ServerResponse {
  /** HTTP/2 has no reason phrase, so this is kept and never sent. */
  override statusMessage = '' as const

  override setHeader(name: string, value: Value): this {
    if (isSendable(name, value)) super.setHeader(name, value)
    return this
  }

  override appendHeader(name: string, value: string | string[]): this {
    if (isSendable(name, value)) super.appendHeader(name, value)
    return this
  }

  setHeaders(headers: Headers | Map<string, Value>): this {
    for (const [name] of headers) this.removeHeader(name)
    for (const [name, value] of headerPairs(toFlatList([...headers]))) this.appendHeader(name, value)
    return this
  }

  getRawHeaderNames(): string[] {
    return this.getHeaderNames()
  }

  override addTrailers(trailers: object): void {
    super.addTrailers(headerObject(forHttp2(toFlatList(trailers))))
  }

  writeProcessing(): void {
    if (!this.headersSent && !this.stream.destroyed) this.stream.additionalHeaders({ ':status': 102 })
  }

  /** Middleware such as compression and express-session calls this member of Node's HTTP/1.1 response. */
  _implicitHeader(): void {
    this.writeHead(this.statusCode)
  }

  /** Drops what comes after the end. For HEAD, 204, 205 and 304 the stream ends with the head. */
  override write(...args: unknown[]): boolean {
    const [chunk] = args
    if (typeof chunk !== 'string' && !isBytes(chunk)) {
      throw new TypeError(`a response's body must be a string or bytes, but got ${show(chunk)}`)
    }
    if (this.writableEnded && !this.stream.destroyed) {
      const error = Object.assign(new Error('write after end'), { code: 'ERR_STREAM_WRITE_AFTER_END' })
      nextTick(() => this.listenerCount('error') > 0 && this.emit('error', error))
    }
    if (!this.headersSent && !this.stream.destroyed) this._implicitHeader()
    if (!this.stream.writableEnded || this.stream.aborted) return Reflect.apply(super.write, this, args)
    const callback = args.at(-1)
    if (typeof callback === 'function') nextTick(() => callback())
    return true
  }
}

function isSendable(name: string, value: Value): boolean {
  validateHeaderName(name)
  validateHeaderValue(name, value as string)
  return !HTTP1_ONLY.test(name)
}
