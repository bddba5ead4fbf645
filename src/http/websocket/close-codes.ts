/** The close codes of RFC 6455, section 7.4. */
import type { Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { formatBytes } from '../../core/text.js'
import type { WebSocketClose } from './connection.js'

export const CLOSE = {
  normal: 1000,
  goingAway: 1001,
  protocolError: 1002,
  abnormal: 1006,
  invalidText: 1007,
  policy: 1008,
  tooBig: 1009,
  serverError: 1011,
} as const

export const codeRule: Rule = {
  ...is.either(is.integer(1000, 1003), is.integer(1007, 1014), is.integer(3000, 4999)),
  expected: 'a close code: 1000 to 1003, 1007 to 1014, or 3000 to 4999 (for 1006, call drop())',
}

export const reasonRule: Rule = is.rule(
  'a text of at most 123 bytes',
  (value) => typeof value === 'string' && Buffer.byteLength(value) <= 123,
)

/** The code that ws has sent for one of its errors, with the error in words. */
export function refusalOf(errorCode: string | undefined, message: string, maxMessageSize: number): WebSocketClose {
  switch (errorCode) {
    case 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH':
    case 'WS_ERR_UNSUPPORTED_DATA_PAYLOAD_LENGTH':
      return { code: CLOSE.tooBig, reason: `A message is larger than maxMessageSize, ${formatBytes(maxMessageSize)}` }
    case 'WS_ERR_INVALID_UTF8':
      return { code: CLOSE.invalidText, reason: message }
    case 'WS_ERR_TOO_MANY_BUFFERED_PARTS':
      return { code: CLOSE.policy, reason: message }
    default:
      return { code: CLOSE.protocolError, reason: message }
  }
}
