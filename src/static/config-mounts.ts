/** `mounts` in a config file, which is `mount(prefix, new StaticServer(options))` as data. */
import type { ServerKind } from '../core/kind.js'
import * as is from '../core/rules.js'
import type { ContentServer } from '../http/content-server.js'
import { basePathRule, folderRules, rootRule, type StaticServerOptions } from './options.js'
import { StaticServer } from './static-server.js'

const mountRule = is.shape({ prefix: is.required(basePathRule), ...folderRules, root: is.required(rootRule) })

/** The kind, with `mounts` among the options of its entries. */
export function withMounts<Server extends ContentServer, Options extends object>(
  kind: ServerKind<Server, Options>,
): ServerKind<Server, Options> {
  const config: ServerKind<Server>['config'] = {
    ...kind.config,
    paths: [...kind.config.paths, 'mounts.*.root'],
    rules: { mounts: is.arrayOf(mountRule, 'a list of folders such as { prefix, root }') },
    async beforeStart(server, { mounts = [], log }) {
      for (const { prefix, ...options } of mounts as ({ prefix: string } & StaticServerOptions)[]) {
        server.mount(prefix, new StaticServer({ ...options, log }))
      }
    },
  }
  return { ...kind, config }
}
