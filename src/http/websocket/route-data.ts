import type { Rule, Rules } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { TOKEN } from '../reply/headers.js'
import type { WebSocketConnection } from './connection.js'
import { socketMatchRule, type WebSocketMatch } from './match.js'
import { socketContentRule, type WebSocketContent, type WebSocketMessage } from './message.js'

/** A message, or a function that gives one. A function may be async, and sends nothing by giving `undefined`. */
export type WebSocketAnswer<Cause> = WebSocketContent | ((cause: Cause) => unknown)

/** What the methods of a {@link WebSocketRoute} set, under the same names. */
export interface WebSocketSettings {
  greet?: WebSocketAnswer<WebSocketConnection> | undefined
  reply?: readonly { match: WebSocketMatch; message: WebSocketAnswer<WebSocketMessage> }[] | undefined
  echo?: boolean | undefined
  protocol?: string | undefined
  handle?: ((connection: WebSocketConnection) => unknown) | undefined
}

/** @internal */
export const answerRule: Rule = is.either(socketContentRule, is.func)

/** @internal */
export const socketRules: Rules<WebSocketSettings> = {
  greet: answerRule,
  reply: is.arrayOf(
    is.shape({ match: is.required(socketMatchRule), message: is.required(answerRule) }),
    'a list of { match, message }',
  ),
  echo: is.boolean,
  protocol: is.rule(
    'the name of one subprotocol, such as "graphql-transport-ws"',
    (value) => typeof value === 'string' && TOKEN.test(value),
    { type: 'string' },
  ),
  handle: is.func,
}
