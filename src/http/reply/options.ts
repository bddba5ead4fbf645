import { OptionError, type OptionPath } from '../../core/errors.js'
import type { Rules } from '../../core/options.js'
import * as is from '../../core/rules.js'
import type { Compression } from './compress.js'
import { Chunked } from './content.js'
import { FIELD_TEXT, headersRule, type ReplyHeaders } from './headers.js'

/** The head of a reply. */
export interface HeadOptions {
  /** From 200 to 599. */
  status?: number | undefined
  /** The same as `status`. */
  code?: number | undefined
  /** The reason phrase in the status line. HTTP/2 has none. */
  reason?: string | undefined
  headers?: ReplyHeaders | undefined
}

/** How a reply is sent. */
export interface ReplyOptions extends HeadOptions {
  /** `true` and `false` mean `Chunked.YES` and `Chunked.NO`. Default `Chunked.AUTO`. */
  chunked?: Chunked | boolean | undefined
  /** Milliseconds to wait before replying. */
  delay?: number | undefined
  /** An encoding to use whatever the client accepts, or `true` to use the best that it does accept. */
  compress?: Compression | boolean | undefined
}

export const headRules: Rules<HeadOptions> = {
  status: is.integer(200, 599),
  code: is.integer(200, 599),
  reason: is.rule('one line of Latin-1 text', (value) => typeof value === 'string' && FIELD_TEXT.test(value), {
    type: 'string',
  }),
  headers: headersRule,
}

export const replyRules: Rules<ReplyOptions> = {
  ...headRules,
  chunked: is.oneOf(Chunked.AUTO, Chunked.YES, Chunked.NO, true, false),
  delay: is.duration,
  compress: is.oneOf('gzip', 'deflate', 'br', true, false),
}

export function statusOf(owner: string, { status, code }: HeadOptions, path: OptionPath = []): number | undefined {
  if (status !== undefined && code !== undefined && status !== code) {
    throw new OptionError(
      owner,
      [...path, 'code'],
      `code is ${code} but status is ${status}. They mean the same, so give one.`,
    )
  }
  return status ?? code
}

export function chunkedOf(chunked: Chunked | boolean | undefined): Chunked {
  return typeof chunked === 'boolean' ? Chunked[chunked ? 'YES' : 'NO'] : (chunked ?? Chunked.AUTO)
}
