import type { RecordsForm, ServerKind } from '../core/kind.js'
import { type SftpServerOptions, sftpRules } from './options.js'
import { SftpServer } from './sftp-server.js'

const sftpRecords: RecordsForm<SftpServer> = {
  protocol: 'sftp',
  classes: 'an SftpServer',
  isServer: (value) => value instanceof SftpServer,
  load: async () => (await import('../transfer/inspect/collection.js')).uploads,
}

export const sftpKind: ServerKind<SftpServer, SftpServerOptions> = {
  type: 'sftp',
  rules: sftpRules,
  create: (options) => new SftpServer(options),
  config: { paths: ['hostKey'] },
  records: sftpRecords,
}
