import type { ServerKind } from '../core/kind.js'
import { httpKind, httpRecords } from '../http/kind.js'
import { CERTIFICATE_FILES } from '../tls/options.js'
import { SecureContentServer, type SecureContentServerOptions, secureContentServerRules } from './secure-servers.js'

export const httpsKind: ServerKind<SecureContentServer, SecureContentServerOptions> = {
  type: 'https',
  rules: secureContentServerRules,
  create: (options) => new SecureContentServer(options),
  config: { ...httpKind.config, paths: [...httpKind.config.paths, ...CERTIFICATE_FILES] },
  fixture: { name: 'httpsserver', starts: true },
  records: httpRecords,
}
