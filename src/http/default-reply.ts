import { FORM_TYPE, MULTIPART_TYPE, parseMediaType } from '../core/media-type.js'
import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { isPlainObject } from '../core/values.js'
import { frozenCopy } from './frozen-copy.js'
import { type HeaderList, headerPairs, withoutHeaders } from './header-list.js'
import { type Body, type Chunked, ChunkList, type Content, jsonBody, toBody } from './reply/content.js'
import { type ReplyHeaders, toHeaderList } from './reply/headers.js'
import { chunkedOf, type ReplyOptions, replyRules, statusOf } from './reply/options.js'
import { PreparedReply } from './reply/reply.js'
import type { RecordedRequest } from './request.js'
import type { Exchange } from './transport/exchange.js'
import { addValue, collapse } from './url.js'

/** How `serveContent` sends its content. */
export interface ContentOptions extends ReplyOptions {
  /** Answers a form POST with its fields as JSON, in place of the content. */
  showPostVars?: boolean | undefined
}

const NO_HEADERS: ReplyHeaders = Object.freeze({})

export const contentOptionRules: Rules<ContentOptions> = { ...replyRules, showPostVars: is.boolean }

/**
 * The reply of `serveContent`, for requests that no route answers. It never changes: a new one takes its place.
 * @internal
 */
export class DefaultReply {
  /** What a server answers until it is told otherwise. */
  static readonly NONE: DefaultReply = new DefaultReply('', undefined, {})

  readonly options: ContentOptions & { headers: ReplyHeaders; chunked: Chunked }
  readonly reply: PreparedReply
  readonly #content: Content | undefined

  /** The arguments have passed their rules. */
  constructor(
    owner: string,
    content: Content | undefined,
    options: ContentOptions,
    body: Body = toBody(owner, 'content', content),
  ) {
    const { reason, delay, compress, showPostVars } = options
    const status = statusOf(owner, options)
    const headers = toHeaderList(owner, ['headers'], options.headers)
    const chunked = chunkedOf(options.chunked)
    this.#content = copyOfContent(content, body)
    this.options = {
      status,
      reason,
      delay,
      compress,
      showPostVars,
      chunked,
      headers: copyOfHeaders(options.headers, headers),
    }
    const fallback = content === undefined && !showPostVars ? 204 : 200
    this.reply = new PreparedReply({ status: status ?? fallback, reason, headers, body, chunked, compress })
  }

  /** Each call gives a new copy, because bytes cannot be frozen. */
  get content(): Content | undefined {
    return copyOfContent(this.#content, this.reply.spec.body)
  }

  get isSet(): boolean {
    return this !== DefaultReply.NONE
  }

  readonly answer = (exchange: Exchange): void | Promise<void> => {
    const { delay = 0, showPostVars } = this.options
    return delay > 0 || showPostVars ? this.#answerLater(exchange, delay) : this.reply.send(exchange)
  }

  async #answerLater(exchange: Exchange, delay: number): Promise<void> {
    if (delay > 0) await exchange.pause(delay)
    const fields = this.options.showPostVars && (await postedFields(exchange.request))
    if (exchange.over) return
    if (!fields) return this.reply.send(exchange)
    if (typeof fields === 'string') return exchange.sendText(400, fields)
    const { spec } = this.reply
    const headers = withoutHeaders(spec.headers, (name) => name === 'content-type' || name === 'content-length')
    return new PreparedReply({ ...spec, headers, body: jsonBody('showPostVars', 'the form', fields) }).send(exchange)
  }
}

/** A stream or a function stays itself. */
function copyOfContent(content: Content | undefined, { kind }: Body): Content | undefined {
  if (kind !== 'fixed') return content
  return content instanceof ChunkList ? new ChunkList(frozenCopy(content.items)) : frozenCopy(content)
}

/** The copy is frozen, so that `server.headers.Name = …` throws where it would otherwise do nothing. */
function copyOfHeaders(given: ReplyHeaders | undefined, list: HeaderList): ReplyHeaders {
  if (given === undefined) return NO_HEADERS
  return frozenCopy(isPlainObject(given) ? given : headerPairs(list)) as ReplyHeaders
}

/** The fields of a form POST, with a file as its name. A string says why the form cannot be read. */
async function postedFields(request: RecordedRequest): Promise<object | string | undefined> {
  const { type } = parseMediaType(request.headers['content-type'])
  if (request.method !== 'POST' || (type !== FORM_TYPE && type !== MULTIPART_TYPE)) return undefined
  try {
    if (type === FORM_TYPE) return request.form()
    const fields: Record<string, string[]> = {}
    for (const [name, value] of await request.formData())
      addValue(fields, name, typeof value === 'string' ? value : value.name)
    return collapse(fields)
  } catch (error) {
    return (error as Error).message
  }
}
