/** The steps that every listing, download and upload takes on its data connection. */
import type { Socket } from 'node:net'
import { nextTurn, schedule } from '../core/clock.js'
import { noop } from '../core/values.js'
import type { Attempt } from '../transfer/attempt.js'
import type { IncomingFile } from '../transfer/incoming-file.js'
import { Refusal } from '../transfer/refusal.js'
import type { FtpReply } from './control-connection.js'
import { type DataConnection, NoDataConnection } from './data-connection.js'
import type { FtpSession } from './session.js'

/** How long the rest of a refused upload is read and thrown away. */
const DISCARD_TIME = 1000

/**
 * Hands `use` the data connection and the offset that the client has set up, which serve this one command.
 * If `use` refuses, the connection stays open until the next: a client that saw it break would not report the reply.
 */
export async function takeData(
  session: FtpSession,
  use: (data: DataConnection, start: number) => Promise<FtpReply | undefined>,
): Promise<FtpReply | undefined> {
  const { data, restartAt, protectsData, policy } = session
  session.restartAt = 0
  if (!data || data.isTaken) return [425, 'Send PASV, EPSV, PORT or EPRT first']
  data.isTaken = true
  if (policy.requireTls && !protectsData) return [521, 'This server requires TLS on data connections. Send PROT P']
  if (data.isSecure !== protectsData) return [425, 'PROT has changed since the data connection was set up']
  return use(data, restartAt)
}

/** Sends 150, has `move` carry the bytes and end the operation, and sends the last reply. */
export async function transfer(
  session: FtpSession,
  data: DataConnection,
  attempt: Attempt,
  move: (socket: Socket) => Promise<void>,
): Promise<undefined> {
  const { control, policy } = session
  session.abortTransfer = () => {
    attempt.fail(new Refusal('cut', 'The client aborted the transfer'))
    data.close()
  }
  if (control.isAborting) session.abortTransfer()
  try {
    if (control.hasLeft) throw new Refusal('dropped', 'The client left before the transfer')
    control.send([150, 'Opening the data connection'])
    await move(await data.open(policy.dataTimeout))
    if (attempt.refusal) throw attempt.refusal
    control.send([226, 'The transfer is complete'])
  } catch (error) {
    const refusal = attempt.fail(error)
    session.refuse(refusal, replyCodeOf(refusal))
  } finally {
    session.abortTransfer = undefined
  }
  return undefined
}

/** Resolves when the system has all the bytes. The client closes the connection once it has read them. */
export async function send(socket: Socket, bytes: Buffer): Promise<void> {
  // Python fails on an empty TLS transfer that ends in the turn of its handshake.
  await nextTurn()
  await new Promise<void>((resolve, reject) => {
    if (socket.destroyed) return reject(broken())
    socket.once('close', () => reject(broken()))
    socket.resume().end(bytes, (error?: Error | null) => (error || socket.errored ? reject(broken()) : resolve()))
  })
}

/** Writes all that comes into `file`, from the offset `start` on. It rejects if the file refuses a part. */
export function receive(data: DataConnection, socket: Socket, file: IncomingFile, start: number): Promise<void> {
  let offset = start
  let cancelDiscard = noop
  const onData = (chunk: Buffer): void => {
    try {
      file.write(offset, chunk)
      offset += chunk.length
    } catch (error) {
      socket.off('data', onData)
      // A client that cannot finish writing reports a broken pipe, and never reads why it was refused.
      if (replyCodeOf(error as Refusal) === 426) socket.destroy()
      else cancelDiscard = schedule(DISCARD_TIME, () => socket.destroy())
    }
  }
  return new Promise<void>((resolve, reject) => {
    const onEnd = async (): Promise<void> => {
      if (await data.wasReset()) return reject(broken())
      socket.end()
      resolve()
    }
    if (socket.readableEnded) return void onEnd()
    if (socket.destroyed) return reject(broken())
    socket.on('data', onData).once('end', onEnd)
    socket.once('close', () => reject(broken()))
  }).finally(() => cancelDiscard())
}

function broken(): Refusal {
  return new Refusal('cut', 'The data connection broke')
}

/** The codes that RFC 959 allows once 150 has been sent. */
function replyCodeOf(refusal: Refusal): number {
  if (refusal instanceof NoDataConnection) return 425
  if (refusal.reason === 'full') return 552
  return refusal.reason === 'cut' || refusal.reason === 'dropped' ? 426 : 451
}
