import { monotonic, nextTurn, sleep } from '../../core/clock.js'
import type { WriteMode } from '../../transfer/incoming-file.js'
import type { FtpReply } from '../control-connection.js'
import { receive, send, takeData, transfer } from '../data-transfer.js'
import type { FtpSession } from '../session.js'
import type { FtpCommands } from './command.js'

/** The bounds, in milliseconds, of the wait in `letControlEnd`. */
const MIN_GRACE = 2
const MAX_GRACE = 30

export const transferCommands: FtpCommands = {
  RETR: { needsArgument: true, run: download },
  STOR: { needsArgument: true, refusedWith: 553, run: (session, name) => upload(session, name, 'replace') },
  APPE: { needsArgument: true, refusedWith: 553, run: (session, name) => upload(session, name, 'append') },
  REST: { needsArgument: true, run: setRestart },
  ABOR: { run: abort },
}

function download(session: FtpSession, name: string): Promise<FtpReply | undefined> {
  const path = session.pathOf(name)
  return takeData(session, async (data, start) => {
    if (start > (session.visit.tree.find(path)?.content?.length ?? start)) return pastTheEnd(start)
    const file = await session.visit.download(path)
    return transfer(session, data, file.attempt, async (socket) => {
      await send(socket, file.read(start))
      file.finish()
    })
  })
}

function upload(session: FtpSession, name: string, way: WriteMode['way']): Promise<FtpReply | undefined> {
  const path = session.pathOf(name)
  return takeData(session, async (data, start) => {
    if (start > (session.visit.tree.find(path)?.content?.length ?? 0)) return pastTheEnd(start)
    const file = await session.visit.upload(path, { way: start > 0 ? 'update' : way }, data.isSecure)
    return transfer(session, data, file.attempt, async (socket) => {
      const began = monotonic()
      await receive(data, socket, file, start)
      await letControlEnd(monotonic() - began)
      file.finish()
    })
  })
}

/**
 * A client that dies closes its data connection just as one that is done. Only the end of its control connection, which
 * fails the upload, tells the two apart, and on a busy machine that comes some milliseconds later. The wait for it grows
 * with the upload's own `duration`, so that the short uploads of most tests pay next to nothing.
 */
async function letControlEnd(duration: number): Promise<void> {
  if (duration > MIN_GRACE) await sleep(Math.min(2 * duration, MAX_GRACE))
  await nextTurn()
  await nextTurn()
}

function pastTheEnd(start: number): FtpReply {
  return [554, `Cannot restart at byte ${start}, which is past the end of the file`]
}

function setRestart(session: FtpSession, offset: string): FtpReply {
  if (!/^\d{1,15}$/.test(offset)) return [501, 'REST takes a number of bytes']
  session.restartAt = Number(offset)
  return [350, `Restarting at ${offset}. Send RETR or STOR`]
}

/** A transfer that was under way has had its 426 by now. */
function abort(session: FtpSession): FtpReply {
  session.data?.close()
  session.data = undefined
  session.restartAt = 0
  return [226, 'Aborted']
}
