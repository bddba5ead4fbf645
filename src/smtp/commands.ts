/** The rules of RFC 5321, 3207 and 4954 that smtp-server leaves out. */
import { truncate } from '../core/text.js'
import type { SmtpReply } from './failures.js'
import { LOGIN_METHODS } from './login.js'
import type { SmtpPolicy } from './options.js'

/** How far a conversation has come. */
export interface ConversationState {
  readonly secure: boolean
  /** The greeting was a refusal. */
  readonly turnedAway: boolean
  /** Between an accepted MAIL and the end of its message. */
  readonly inTransaction: boolean
  /** The next line answers a login challenge. */
  readonly challenged: boolean
}

const SERVED = ['EHLO', 'HELO', 'STARTTLS', 'AUTH', 'MAIL', 'RCPT', 'DATA', 'RSET', 'NOOP', 'VRFY', 'HELP', 'QUIT']
const NOT_SERVED = ['EXPN', 'TURN', 'ETRN', 'BDAT', 'SEND', 'SOML', 'SAML']
const BEFORE_TLS = ['EHLO', 'STARTTLS', 'NOOP', 'QUIT']
const PARAMETERS = { mail: ['SIZE', 'BODY', 'SMTPUTF8', 'AUTH', 'RET', 'ENVID'], rcpt: ['NOTIFY', 'ORCPT'] }

const HTTP_REQUEST = /^[A-Z]+ \S+ HTTP\/\d\.\d$/
const NOT_BASE64: SmtpReply = { code: 501, text: '5.5.2 The answer is not valid base64' }

/** The refusal for a line that must not reach its handler. */
export function refuseCommand(line: string, state: ConversationState, policy: SmtpPolicy): SmtpReply | undefined {
  if (state.challenged) return isAnswer(line.trim()) ? undefined : NOT_BASE64
  const [verb, argument, answer] = wordsOf(line)
  if (HTTP_REQUEST.test(line)) return { code: 421, text: '4.5.0 This port speaks SMTP, not HTTP' }
  if (state.turnedAway && verb !== 'QUIT') return { code: 503, text: 'The connection was refused. Send QUIT' }
  if (NOT_SERVED.includes(verb)) return { code: 502, text: 'Command not implemented' }
  if (!SERVED.includes(verb)) return undefined
  if (policy.requireTls && !state.secure && !BEFORE_TLS.includes(verb)) {
    return { code: 530, text: 'Must issue a STARTTLS command first' }
  }
  if (verb === 'STARTTLS' && !policy.tls) return { code: 502, text: 'This server was started without the tls option' }
  if (argument !== undefined && ['DATA', 'RSET', 'QUIT'].includes(verb)) {
    return { code: 501, text: `${verb} takes no argument` }
  }
  if (verb !== 'AUTH') return undefined
  if (!takesLogin(policy, state.secure)) return { code: 538, text: '5.7.11 A login needs TLS. Use STARTTLS first' }
  if (state.inTransaction) return { code: 503, text: 'AUTH is not allowed during a mail transaction' }
  if (argument === undefined) return { code: 501, text: 'AUTH needs a method' }
  return answer === undefined || isAnswer(answer) ? undefined : NOT_BASE64
}

export function refuseParameters(stage: 'mail' | 'rcpt', names: readonly string[]): SmtpReply | undefined {
  const unknown = names.find((name) => !PARAMETERS[stage].includes(name))
  return unknown === undefined ? undefined : { code: 555, text: `Unknown parameter ${truncate(unknown, 40)}` }
}

export function takesLogin(policy: SmtpPolicy, secure: boolean): boolean {
  return secure || (policy.allowInsecureAuth && !policy.requireTls)
}

/** A line as it may be logged. An unknown one is hidden too: a client may send its password after a refused AUTH. */
export function describeCommand(line: string, challenged: boolean): string {
  if (challenged) return 'AUTH (hidden)'
  const [verb, method = ''] = wordsOf(line)
  if (verb === 'AUTH') return LOGIN_METHODS.includes(method.toUpperCase()) ? `AUTH ${method}` : 'AUTH (hidden)'
  if (HTTP_REQUEST.test(line)) return 'an HTTP request'
  return SERVED.includes(verb) || NOT_SERVED.includes(verb) ? truncate(line) : 'an unknown command (hidden)'
}

function wordsOf(line: string): [verb: string, ...rest: string[]] {
  const [verb = '', ...rest] = line.trim().split(/\s+/, 3)
  return [verb.toUpperCase(), ...rest]
}

/** Base64, `=` for an empty answer, or `*` to cancel. */
function isAnswer(text: string): boolean {
  return text === '*' || text === '=' || (text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text))
}
