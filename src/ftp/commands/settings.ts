/** What the server can do (RFC 2389), and how files are to be sent. */
import type { FtpReply } from '../control-connection.js'
import { FACT_NAMES } from '../facts.js'
import type { FtpSession } from '../session.js'
import type { FtpCommand, FtpCommands } from './command.js'

export const settingCommands: FtpCommands = {
  FEAT: { beforeLogin: true, run: listFeatures },
  OPTS: { beforeLogin: true, needsArgument: true, run: setOption },
  SYST: { beforeLogin: true, run: () => [215, 'UNIX Type: L8'] },
  NOOP: { beforeLogin: true, run: () => [200, 'OK'] },
  ALLO: { run: () => [202, 'No room needs to be set aside'] },
  // ASCII mode changes no line end, so that a test sees the very bytes that its client sent.
  TYPE: setting(/^(?:A|A N|I|L 8)$/i, 'The types are A and I'),
  MODE: setting(/^S$/i, 'The only mode is S'),
  STRU: setting(/^F$/i, 'The only structure is F'),
}

function setting(supported: RegExp, otherwise: string): FtpCommand {
  return { needsArgument: true, run: (_, value) => (supported.test(value) ? [200, 'OK'] : [504, otherwise]) }
}

function listFeatures({ endpoint, facts = FACT_NAMES }: FtpSession): FtpReply {
  const offered = FACT_NAMES.map((name) => `${name}${facts.includes(name) ? '*' : ''};`).join('')
  const tls = endpoint ? ['AUTH TLS', 'PBSZ', 'PROT'] : []
  const always = ['EPRT', 'EPSV', 'MDTM', 'MFMT', `MLST ${offered}`, 'REST STREAM', 'SIZE', 'TVFS', 'UTF8']
  return [211, 'Features:', ...tls, ...always, 'End']
}

function setOption(session: FtpSession, argument: string): FtpReply {
  const [option, value = ''] = argument.toLowerCase().split(' ')
  if (option === 'utf8' && value !== 'off') return [200, 'Names are always UTF-8']
  if (option !== 'mlst') return [501, 'The options are UTF8 ON and MLST']
  session.facts = FACT_NAMES.filter((name) => value.split(';').includes(name))
  return [200, `MLST OPTS ${session.facts.map((name) => `${name};`).join('')}`.trimEnd()]
}
