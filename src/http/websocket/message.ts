import { currentDate } from '../../core/clock.js'
import { LocalServerError } from '../../core/errors.js'
import type { JournalRecord, RecordKind } from '../../core/journal.js'
import { checkValue, type Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { formatBytes, show } from '../../core/text.js'
import { isBytes, isPlainObject, toBuffer } from '../../core/values.js'
import { jsonText } from '../reply/content.js'
import type { WebSocketConnection } from './connection.js'

/** What the server sends: a string as text, bytes as a binary message, and a plain object or an array as JSON. */
export type WebSocketContent = string | Uint8Array | ArrayBuffer | object

/** One message that a client sent. One that came in fragments is whole here. */
export class WebSocketMessage implements JournalRecord {
  readonly id: number
  readonly receivedAt: Date = currentDate()
  readonly body: Buffer
  /** False for a text message. */
  readonly binary: boolean
  readonly #connection: WebSocketConnection

  /** @internal */
  constructor(id: number, body: Buffer, binary: boolean, connection: WebSocketConnection) {
    this.id = id
    this.body = body
    this.binary = binary
    this.#connection = connection
  }

  get connection(): WebSocketConnection {
    return this.#connection
  }

  /** The body as UTF-8. */
  text(): string {
    return this.body.toString()
  }

  // biome-ignore lint/suspicious/noExplicitAny: parsed JSON, which a test reads freely
  json<T = any>(): T {
    try {
      return JSON.parse(this.text())
    } catch (cause) {
      throw new LocalServerError('INVALID_BODY', `Message #${this.id} is not JSON. It is ${show(this.text())}.`, {
        cause,
      })
    }
  }
}

/** The bytes that V8 takes for a message, beside its body. */
const MESSAGE_COST = 400

/** @internal */
export const messageKind: RecordKind<WebSocketMessage> = {
  noun: 'message',
  summarise: ({ body, binary }) =>
    binary ? `${formatBytes(body.length)} of binary data` : body.toString('utf8', 0, 1000),
  keysOf: () => [],
  sizeOf: ({ body }) => MESSAGE_COST + body.length,
}

/** @internal */
export const socketContentRule: Rule = is.rule(
  'a string, bytes, or a plain object or array',
  (value) => typeof value === 'string' || isBytes(value) || isPlainObject(value) || Array.isArray(value),
  { type: ['string', 'object', 'array'] },
)

/**
 * A string goes out as a text message, and a Buffer as a binary one.
 * @internal
 */
export type Payload = string | Buffer

/**
 * Checks content and takes a copy, so that later changes to it do not reach the client.
 * @internal
 */
export function toPayload(owner: string, content: unknown): Payload {
  checkValue(owner, 'message', content, socketContentRule)
  if (typeof content === 'string') return content
  return isBytes(content) ? Buffer.from(toBuffer(content)) : jsonText(owner, 'message', content)
}
