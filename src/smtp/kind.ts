import type { RecordsForm, ServerKind } from '../core/kind.js'
import * as is from '../core/rules.js'
import { CERTIFICATE_FILES } from '../tls/options.js'
import { smtpOptionsFromEnv } from './environment.js'
import { type SmtpServerOptions, smtpRules } from './options.js'
import { SmtpServer } from './smtp-server.js'

const smtpRecords: RecordsForm<SmtpServer> = {
  protocol: 'smtp',
  classes: 'an SmtpServer',
  isServer: (value) => value instanceof SmtpServer,
  load: async () => (await import('./inspect/collection.js')).messages,
}

export const smtpKind: ServerKind<SmtpServer, SmtpServerOptions> = {
  type: 'smtp',
  rules: smtpRules,
  create: (options) => new SmtpServer(options),
  config: {
    paths: ['dir', ...CERTIFICATE_FILES],
    rules: { dir: is.text },
    async beforeStart(server, { dir, log }) {
      if (typeof dir === 'string') await (await import('./saved/keep.js')).keepMail(server, dir, log)
    },
  },
  fixture: { name: 'smtpserver', starts: true, defaults: () => smtpOptionsFromEnv() },
  records: smtpRecords,
}
