import type { ServerKind, UnlistedKind } from './core/kind.js'
import { databaseKinds } from './databases/kinds.js'
import { ftpKind } from './ftp/kind.js'
import { withReplay } from './har/config-replay.js'
import { httpKind } from './http/kind.js'
import { httpsKind } from './https/kind.js'
import { networkKind } from './network/kind.js'
import { processKind } from './process/kind.js'
import { sftpKind } from './sftp/kind.js'
import { smtpKind } from './smtp/kind.js'
import { withMounts } from './static/config-mounts.js'
import { staticKind } from './static/kind.js'

/** The kinds that an entry of a config file can be. */
export const KINDS: readonly ServerKind[] = [
  withReplay(withMounts(httpKind)),
  withReplay(withMounts(httpsKind)),
  smtpKind,
  ftpKind,
  sftpKind,
  staticKind,
  processKind,
  ...databaseKinds,
]

/** Every kind of server. The runners, the inspector and the command line learn of them here alone. */
export const ALL_KINDS: readonly UnlistedKind[] = [...KINDS, networkKind]
