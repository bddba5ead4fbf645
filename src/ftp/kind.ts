import type { RecordsForm, ServerKind } from '../core/kind.js'
import { CERTIFICATE_FILES } from '../tls/options.js'
import { FtpServer } from './ftp-server.js'
import { type FtpServerOptions, ftpRules } from './options.js'

const ftpRecords: RecordsForm<FtpServer> = {
  protocol: 'ftp',
  classes: 'an FtpServer',
  isServer: (value) => value instanceof FtpServer,
  load: async () => (await import('../transfer/inspect/collection.js')).uploads,
}

export const ftpKind: ServerKind<FtpServer, FtpServerOptions> = {
  type: 'ftp',
  rules: ftpRules,
  create: (options) => new FtpServer(options),
  config: { paths: CERTIFICATE_FILES },
  records: ftpRecords,
}
