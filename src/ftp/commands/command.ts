import type { FtpReply } from '../control-connection.js'
import type { FtpSession } from '../session.js'

export interface FtpCommand {
  readonly beforeLogin?: boolean
  readonly needsArgument?: boolean
  /** Its argument is never logged. */
  readonly isSecret?: boolean
  /** The code for a Refusal that `run` throws. Default 550. */
  readonly refusedWith?: number
  /** Gives the last reply, or nothing if it has sent that itself. */
  run(session: FtpSession, argument: string): FtpReply | undefined | Promise<FtpReply | undefined>
}

export type FtpCommands = Readonly<Record<string, FtpCommand>>
