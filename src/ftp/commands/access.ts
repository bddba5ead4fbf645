/** Logging in (RFC 959) and securing the connections (RFC 4217). */
import { judgeLogin } from '../../transfer/login.js'
import type { FtpReply } from '../control-connection.js'
import type { FtpSession } from '../session.js'
import type { FtpCommands } from './command.js'

export const accessCommands: FtpCommands = {
  USER: { beforeLogin: true, needsArgument: true, run: takeName },
  PASS: { beforeLogin: true, isSecret: true, refusedWith: 530, run: logIn },
  ACCT: { beforeLogin: true, isSecret: true, run: () => [202, 'No account is needed'] },
  QUIT: { beforeLogin: true, run: () => [221, 'Goodbye'] },
  AUTH: { beforeLogin: true, needsArgument: true, run: startTls },
  PBSZ: { beforeLogin: true, needsArgument: true, run: setBufferSize },
  PROT: { beforeLogin: true, needsArgument: true, run: setProtection },
}

function takeName(session: FtpSession, username: string): FtpReply {
  if (session.policy.requireTls && !session.control.isSecure)
    return [530, 'This server requires TLS. Send AUTH TLS first']
  logOut(session)
  session.username = username
  return [331, 'Send the password']
}

async function logIn(session: FtpSession, password: string): Promise<FtpReply> {
  const { username, policy, control, visit } = session
  if (username === undefined) return [503, 'Send USER first']
  session.username = undefined
  await visit.logIn(username, () => judgeLogin(policy.auth, { username, password, secure: control.isSecure }))
  return [230, 'Logged in']
}

function logOut(session: FtpSession): void {
  session.visit.user = undefined
  session.username = undefined
  session.folder = '/'
}

async function startTls(session: FtpSession, mechanism: string): Promise<FtpReply | undefined> {
  const { control, endpoint } = session
  if (!endpoint) return [502, "This server has no TLS. Give it tls: 'explicit'"]
  if (control.isSecure) return [534, 'The connection already uses TLS']
  if (!/^(?:TLS|TLS-C|SSL)$/i.test(mechanism)) return [504, 'The only mechanism is TLS']
  // RFC 2228 has a client log in again after AUTH.
  logOut(session)
  control.send([234, 'Begin the TLS handshake'])
  await control.secure(endpoint)
  return undefined
}

function setBufferSize(session: FtpSession, size: string): FtpReply {
  if (!session.control.isSecure) return [503, 'Send AUTH TLS first']
  if (!/^\d+$/.test(size)) return [501, 'The size must be a number']
  session.hasBufferSize = true
  return [200, 'PBSZ=0']
}

function setProtection(session: FtpSession, argument: string): FtpReply {
  const level = argument.toUpperCase()
  if (!session.control.isSecure) return [503, 'Send AUTH TLS first']
  if (!session.hasBufferSize && session.policy.tls !== 'implicit') return [503, 'Send PBSZ first']
  if (level !== 'P' && level !== 'C') return [level === 'S' || level === 'E' ? 536 : 504, 'The levels are P and C']
  if (level === 'C' && session.policy.requireTls) return [534, 'This server requires TLS on data connections']
  session.protectsData = level === 'P'
  return [200, session.protectsData ? 'Data connections use TLS' : 'Data connections are plain']
}
