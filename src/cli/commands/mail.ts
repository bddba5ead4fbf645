import { resolve } from 'node:path'
import { pickOptions } from '../../core/options.js'
import { plural } from '../../core/text.js'
import { smtpOptionsFromEnv } from '../../smtp/environment.js'
import { policyOf, type SmtpServerOptions, smtpRules } from '../../smtp/options.js'
import { keepMail } from '../../smtp/saved/keep.js'
import { SmtpServer } from '../../smtp/smtp-server.js'
import type { Command } from '../command.js'
import { authFlag, certificateFlags, type FlagsFor, logLevelOf, serverFlags } from '../flags.js'
import { type InspectorFlags, inspectorFlags, inspectorFor } from '../inspect.js'
import { serve } from '../serve.js'

type Options = SmtpServerOptions & InspectorFlags & { dir?: string }

const flags: FlagsFor<Options> = {
  ...serverFlags,
  dir: { value: 'DIR', help: 'Keep each mail as an .eml file, and read them again at start' },
  ...inspectorFlags,
  auth: { ...authFlag, help: 'The one login that is right (default: any)' },
  requireAuth: { help: 'Refuse mail without a login' },
  allowInsecureAuth: { help: 'Take a login before STARTTLS too' },
  maxMessageSize: { value: 'BYTES', rule: smtpRules.maxMessageSize, help: 'The largest mail (50 MiB)' },
  maxOutboxSize: { value: 'BYTES', rule: smtpRules.maxOutboxSize, help: 'The most mail that is kept (1 GiB)' },
  tls: { value: 'MODE', rule: smtpRules.tls, help: 'starttls, implicit or off (default)' },
  requireTls: { help: 'Refuse mail until the client has used STARTTLS' },
  ...certificateFlags,
  readyTimeout: { value: 'MS', rule: smtpRules.readyTimeout, help: 'How long a certificate may take to load' },
}

export const command: Command<Options> = {
  description:
    'Catches mail and shows it in the inspector. No mail is ever passed on.\n' +
    'SMTPD_PORT and the other SMTPD_* variables are the defaults of the options.',
  flags,
  json: '{ "url", "inspector" } when ready',
  examples: [
    ['--port 1025', 'Point your app at 127.0.0.1:1025'],
    ['--dir mail', 'Keep the mail across restarts'],
    ['--tls starttls --auth ann:secret', 'Behave like a real provider'],
  ],
  async run({ options }) {
    const log = logLevelOf(options)
    const server = new SmtpServer({ ...withDefaults(pickOptions(options, smtpRules)), log })
    const dir = options.dir && resolve(options.dir)
    if (dir) await keepMail(server, dir, log)
    const title = `Catching mail${dir ? ` in ${dir}, which has ${plural(server.outbox.length, 'message')}` : ''}`
    const inspector = inspectorFor(options, { servers: { mail: server }, log })
    return serve({ server, inspector, title, json: options.json, quiet: log === 'silent' })
  },
}

function withDefaults(given: SmtpServerOptions): SmtpServerOptions {
  const { cert, key, ...defaults } = smtpOptionsFromEnv()
  const options = { ...defaults, ...(given.tls === false && { requireTls: false }), ...given }
  // A flag that chooses another certificate, or none, must not be mixed with the files that the variables name.
  const overruled = !policyOf(options).tls || given.cert || given.key || given.hostnames || given.badCertificate
  return { ...(!overruled && { cert, key }), ...options }
}
