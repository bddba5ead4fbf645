/** Passive and active mode, in the commands of RFC 959 and in those of RFC 2428, which also serve IPv6. */
import { isIP, SocketAddress } from 'node:net'
import type { FtpReply } from '../control-connection.js'
import { plainAddress } from '../data-connection.js'
import type { FtpSession } from '../session.js'
import type { FtpCommands } from './command.js'

export const modeCommands: FtpCommands = {
  PASV: { run: passive },
  EPSV: { run: extendedPassive },
  PORT: { needsArgument: true, run: active },
  EPRT: { needsArgument: true, run: extendedActive },
}

const EPSV_ONLY: FtpReply = [501, 'After EPSV ALL, only EPSV sets up a data connection']

/** RFC 2577 advises against connecting to the ports of well-known services. */
const FIRST_CLIENT_PORT = 1024

async function passive(session: FtpSession): Promise<FtpReply> {
  if (session.isEpsvOnly) return EPSV_ONLY
  if (familyOf(session) !== '1') return [502, 'PASV cannot name an IPv6 address. Use EPSV']
  const host = plainAddress(session.control.tcp.localAddress).split('.')
  const port = await listen(session)
  return [227, `Entering Passive Mode (${[...host, port >> 8, port & 0xff].join(',')})`]
}

async function extendedPassive(session: FtpSession, argument: string): Promise<FtpReply> {
  if (argument.toUpperCase() === 'ALL') {
    session.isEpsvOnly = true
    return [200, 'Only EPSV sets up a data connection from now on']
  }
  if (argument !== '' && argument !== familyOf(session)) return wrongFamily(session)
  return [229, `Entering Extended Passive Mode (|||${await listen(session)}|)`]
}

function active(session: FtpSession, argument: string): FtpReply {
  const numbers = /^\d{1,3}(?:,\d{1,3}){5}$/.test(argument) ? argument.split(',').map(Number) : []
  const [high, low] = numbers.slice(4)
  if (high === undefined || low === undefined || numbers.some((each) => each > 255)) {
    return [501, 'PORT takes six numbers, such as 127,0,0,1,195,80']
  }
  return aim(session, numbers.slice(0, 4).join('.'), high * 256 + low)
}

function extendedActive(session: FtpSession, argument: string): FtpReply {
  const fields = argument.split(argument.charAt(0))
  const [, family, host = '', port = ''] = fields
  const malformed: FtpReply = [501, 'EPRT takes a family, an address and a port, such as |1|127.0.0.1|50000|']
  if (fields.length !== 5 || !/^\d+$/.test(port) || Number(port) > 0xffff) return malformed
  if (family !== familyOf(session)) return wrongFamily(session)
  if (isIP(host) !== (family === '1' ? 4 : 6)) return malformed
  // One IPv6 address has many spellings.
  const { address } = new SocketAddress({ address: host, family: family === '1' ? 'ipv4' : 'ipv6' })
  return aim(session, address, Number(port))
}

function listen(session: FtpSession): Promise<number> {
  return session.newData().listen((problem) => session.visit.note(problem))
}

function aim(session: FtpSession, host: string, port: number): FtpReply {
  if (session.isEpsvOnly) return EPSV_ONLY
  const client = plainAddress(session.control.tcp.remoteAddress)
  if (host !== client || port < FIRST_CLIENT_PORT) {
    return [
      501,
      `This server connects only to the client's own address, ${client}, on a port from ${FIRST_CLIENT_PORT} up`,
    ]
  }
  session.newData().aimAt(port)
  return [200, 'OK']
}

/** RFC 2428 numbers IPv4 as 1 and IPv6 as 2. */
function familyOf({ control }: FtpSession): '1' | '2' {
  return plainAddress(control.tcp.localAddress).includes(':') ? '2' : '1'
}

function wrongFamily(session: FtpSession): FtpReply {
  return [522, `Network protocol not supported, use (${familyOf(session)})`]
}
