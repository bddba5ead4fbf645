import { createHmac } from 'node:crypto'
import type { SMTPServerAuthentication } from 'smtp-server'
import { messageOf } from '../core/errors.js'
import { show } from '../core/text.js'
import type { SmtpReply } from './failures.js'
import type { SmtpLogin, SmtpPolicy } from './options.js'
import { NOTHING } from './stand-ins.js'

export const LOGIN_METHODS: readonly string[] = ['PLAIN', 'LOGIN', 'CRAM-MD5', 'XOAUTH2']

/** Gives undefined if the client's last line is malformed. */
export function readLogin(
  credentials: SMTPServerAuthentication,
  lastLine: string,
  secure: boolean,
): SmtpLogin | undefined {
  const { method, challenge = '' } = credentials
  const username = credentials.username === NOTHING ? '' : (credentials.username ?? '')
  if (method === 'XCLIENT') return undefined
  const answer = Buffer.from(lastLine.trim().split(/\s/).at(-1) ?? '', 'base64').toString()
  if (method !== 'CRAM-MD5') {
    // smtp-server trims the token, but here a password with any spaces may stand for it.
    const token = answer.split('\x01').find((field) => /^auth=bearer(?: |$)/i.test(field))
    const password = credentials.password ?? token?.slice('auth=Bearer '.length)
    return { method, username, password, secure, passwordIs: (expected) => expected === password }
  }
  // smtp-server cuts the name at its first space, but RFC 2195's digest follows the last.
  const [, name, digest] = /^(\P{Cc}*) ([\da-fA-F]{32})$/u.exec(answer) ?? []
  if (name === undefined) return undefined
  const passwordIs = (expected: string): boolean =>
    createHmac('md5', expected).update(challenge).digest('hex') === digest?.toLowerCase()
  return { method, username: name, password: undefined, secure, passwordIs }
}

/** The refusal, if the login is wrong. */
export async function judgeLogin(auth: SmtpPolicy['auth'], login: SmtpLogin): Promise<SmtpReply | undefined> {
  if (auth === undefined) return undefined
  try {
    const right =
      typeof auth === 'function'
        ? await auth(login)
        : login.username === auth.username && login.passwordIs(auth.password)
    return right ? undefined : { code: 535, text: `Wrong user name or password for ${show(login.username)}` }
  } catch (error) {
    const reason = login.password ? messageOf(error).replaceAll(login.password, '***') : messageOf(error)
    return { code: 454, text: `The auth function threw: ${reason}` }
  }
}
