import { withCleanUp } from '../../core/lifecycle.js'
import { pickOptions } from '../../core/options.js'
import { plural } from '../../core/text.js'
import { ContentServer, contentServerRules } from '../../http/content-server.js'
import { SecureContentServer, type SecureContentServerOptions } from '../../https/secure-servers.js'
import type { Command } from '../command.js'
import { type Config, parseRoutes } from '../config/config.js'
import type { ConfigEntry } from '../config/config-entry.js'
import { ConfigFile } from '../config/file.js'
import { reloadOnSave } from '../config/reload.js'
import { variablesOf } from '../config/variables.js'
import { type FlagsFor, httpFlags, httpsFlags, logLevelOf, serverFlags, tlsOptionsOf } from '../flags.js'
import { type InspectorFlags, inspectorFlags, inspectorFor } from '../inspect.js'
import { type CorsFlags, corsOf, corsOriginsFlag } from '../list-flags.js'
import { serve } from '../serve.js'

type Options = Omit<SecureContentServerOptions, 'routes' | 'cors'> & CorsFlags & InspectorFlags & { tls?: boolean }

const flags: FlagsFor<Options> = {
  ...serverFlags,
  cors: { help: 'Answer preflights, and let any page read the replies' },
  corsOrigins: corsOriginsFlag,
  ...inspectorFlags,
  ...httpFlags,
  ...httpsFlags,
}

export const command: Command<Options> = {
  description: `Serves the routes in a YAML or JSON file, and reloads them when it is saved. Such a file is:

  routes:
    - { method: GET, path: "/hello/{name}", body: { message: "Hello, {name}!" } }
    - { method: POST, path: /orders, status: 503, times: 2 }`,
  argument: { name: 'FILE', required: true },
  flags,
  json: '{ "url", "inspector" } when ready',
  examples: [
    ['routes.yaml', 'Serve them on a free port'],
    ['routes.yaml -p 4000 --cors', 'For a page on another origin'],
  ],
  async run({ options, argument }) {
    const log = logLevelOf(options)
    const tls = tlsOptionsOf(options)
    const given = { ...pickOptions(options, contentServerRules), cors: corsOf(options), log }
    const server = tls ? new SecureContentServer({ ...given, ...tls }) : new ContentServer(given)
    const file = new ConfigFile(argument as string)
    const config = await parseRoutes(file.name, await file.read())
    const load = ({ entries }: Config): number =>
      (entries[0] as ConfigEntry).loadRoutes(server, variablesOf('mock', server))
    const reload = async (bytes: Buffer): Promise<string> =>
      `Now serving ${plural(load(await parseRoutes(file.name, bytes)), 'route')} from ${file.name}`
    let stopWatching: (() => void) | undefined
    const prepare = (): void => {
      load(config)
      stopWatching = reloadOnSave(file, log, reload)
    }
    const settings = { servers: { mock: server }, root: config.folder, settings: config.inspector, log }
    const inspector = inspectorFor(options, settings)
    const title = `Serving the routes in ${file.name}, and reloading them on save`
    return withCleanUp(
      () => serve({ server, inspector, title, json: options.json, quiet: log === 'silent', prepare }),
      async () => stopWatching?.(),
    )
  },
}
