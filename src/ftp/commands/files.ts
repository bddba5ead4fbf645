/** The commands on files and folders that need no data connection. */
import type { FtpReply } from '../control-connection.js'
import { formatTime, parseTime } from '../facts.js'
import type { FtpSession } from '../session.js'
import type { FtpCommand, FtpCommands } from './command.js'

const standard = {
  PWD: { run: ({ folder }) => [257, `${quoted(folder)} is the current directory`] },
  CWD: onPath((session, path) => changeFolder(session, path, 250)),
  CDUP: { run: (session) => changeFolder(session, session.pathOf('..'), 200) },
  MKD: onPath(({ visit }, path) => visit.makeFolder(path).then(() => [257, `${quoted(path)} was created`])),
  RMD: onPath(({ visit }, path) => visit.removeFolder(path).then(() => [250, 'Removed'])),
  DELE: onPath(({ visit }, path) => visit.removeFile(path).then(() => [250, 'Deleted'])),
  RNFR: onPath(beginRename),
  RNTO: { ...onPath(finishRename), refusedWith: 553 },
  SIZE: onPath(({ visit }, path) => [213, `${visit.tree.file(path).content.length}`]),
  MDTM: onPath(({ visit }, path) => [213, formatTime(visit.tree.node(path).modified)]),
  MFMT: { needsArgument: true, run: setTime },
  SITE: { needsArgument: true, run: setMode },
} satisfies FtpCommands

/** Some clients, such as the one in Windows, still send the older names of RFC 775. */
export const fileCommands: FtpCommands = {
  ...standard,
  XPWD: standard.PWD,
  XCWD: standard.CWD,
  XCUP: standard.CDUP,
  XMKD: standard.MKD,
  XRMD: standard.RMD,
}

function onPath(run: FtpCommand['run']): FtpCommand {
  return { needsArgument: true, run: (session, argument) => run(session, session.pathOf(argument)) }
}

function quoted(path: string): string {
  return `"${path.replaceAll('"', '""')}"`
}

function changeFolder(session: FtpSession, path: string, code: number): FtpReply {
  session.visit.tree.checkFolder(path)
  session.folder = path
  return [code, 'OK']
}

function beginRename(session: FtpSession, path: string): FtpReply {
  session.renameFrom = undefined
  session.visit.tree.node(path)
  session.renameFrom = path
  return [350, 'Send RNTO']
}

async function finishRename({ visit, renameFrom }: FtpSession, path: string): Promise<FtpReply> {
  if (renameFrom === undefined) return [503, 'Send RNFR first']
  await visit.rename(renameFrom, path, { replaces: true })
  return [250, 'Renamed']
}

function setTime(session: FtpSession, argument: string): FtpReply {
  const [, time = '', name = ''] = /^(\S+) (.+)$/s.exec(argument) ?? []
  const modified = parseTime(time)
  if (modified === undefined) return [501, 'MFMT takes a time from 1970 to 2106, such as 20240301120000, and a path']
  session.visit.tree.change(session.pathOf(name), { modified })
  return [213, `Modify=${formatTime(modified)}; ${name}`]
}

function setMode(session: FtpSession, argument: string): FtpReply {
  const [, mode, name] = /^CHMOD 0?([0-7]{3,4}) (.+)$/is.exec(argument) ?? []
  if (mode === undefined || name === undefined) return [501, 'The only SITE command is CHMOD, such as CHMOD 644 a.csv']
  session.visit.tree.change(session.pathOf(name), { mode: Number.parseInt(mode, 8) })
  return [200, 'OK']
}
