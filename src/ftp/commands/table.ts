import { accessCommands } from './access.js'
import type { FtpCommands } from './command.js'
import { fileCommands } from './files.js'
import { listingCommands } from './listings.js'
import { modeCommands } from './modes.js'
import { settingCommands } from './settings.js'
import { transferCommands } from './transfers.js'

export const COMMANDS: FtpCommands = {
  ...accessCommands,
  ...settingCommands,
  ...modeCommands,
  ...fileCommands,
  ...listingCommands,
  ...transferCommands,
  HELP: { beforeLogin: true, run: () => [214, 'The commands are:', Object.keys(COMMANDS).sort().join(' '), 'End'] },
}

/** Commands of the standards that this server lacks. They get 502, where an unknown word gets 500. */
export const UNIMPLEMENTED: ReadonlySet<string> = new Set('ADAT CCC CONF ENC HOST LANG MIC REIN SMNT STOU'.split(' '))
