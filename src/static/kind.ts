import type { ServerKind } from '../core/kind.js'
import { httpRecords } from '../http/kind.js'
import { CERTIFICATE_FILES } from '../tls/options.js'
import { type StaticServerOptions, staticRules } from './options.js'
import { StaticServer } from './static-server.js'

export const staticKind: ServerKind<StaticServer, StaticServerOptions> = {
  type: 'static',
  rules: staticRules,
  create: (options) => new StaticServer(options),
  config: { paths: ['root', ...CERTIFICATE_FILES.map((name) => `tls.${name}`)], folder: 'root' },
  fixture: { name: 'staticserver', starts: false },
  records: httpRecords,
}
