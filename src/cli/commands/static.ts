import { pickOptions } from '../../core/options.js'
import type { HttpsOptions } from '../../https/options.js'
import { type StaticServerOptions, spaPageRule, staticRules } from '../../static/options.js'
import { StaticServer } from '../../static/static-server.js'
import type { Command } from '../command.js'
import { authFlag, type FlagsFor, httpFlags, httpsFlags, logLevelOf, serverFlags, tlsOptionsOf } from '../flags.js'
import { allowedHostsFlag, type CorsFlags, corsOf, corsOriginsFlag } from '../list-flags.js'
import { serve } from '../serve.js'

type Options = Omit<StaticServerOptions, 'root' | 'cors'> & CorsFlags & HttpsOptions & { spaPage?: string }

const flags: FlagsFor<Options> = {
  ...serverFlags,
  spa: { help: 'Answer a page that does not exist with index.html' },
  spaPage: { value: 'FILE', rule: spaPageRule, help: 'Like --spa, with this file, such as 200.html' },
  basePath: { value: 'PATH', rule: staticRules.basePath, help: 'Serve the folder under this path, such as /shop' },
  cors: { help: 'Let pages of any origin read the files' },
  corsOrigins: corsOriginsFlag,
  allowedHosts: allowedHostsFlag('allowed-hosts', 'Answer only its own Host names and these'),
  headers: {
    short: 'H',
    value: '"NAME: VALUE"',
    help: 'A header for every reply; repeat it for more',
    repeats: true,
    parse(text, refuse) {
      const colon = text.indexOf(':')
      if (colon < 1) refuse('a name, a colon and a value, such as "Cache-Control: no-store"')
      return [[text.slice(0, colon).trim(), text.slice(colon + 1).trim()]]
    },
  },
  listing: { on: true, help: 'Do not list a folder that has no index file' },
  cleanUrls: { help: 'Serve about.html at /about too' },
  precompressed: { help: 'Send app.js.br or app.js.gz for app.js' },
  dotfiles: { help: 'Serve names that start with a dot' },
  followSymlinks: { help: 'Follow links that leave the folder' },
  auth: authFlag,
  ...httpFlags,
  ...httpsFlags,
}

export const command: Command<Options> = {
  description: 'Serves a folder (default: the current one) on a free port, and prints its URL.',
  argument: { name: 'DIR' },
  flags,
  json: '{ "url" } when ready',
  examples: [
    ['', 'The current folder'],
    ['dist --spa -p 8080', 'A single-page app on a fixed port'],
    ['--tls', 'Over HTTPS'],
    ['--host 0.0.0.0 --auth ann:secret', 'For other devices, behind a login'],
  ],
  async run({ options, argument }) {
    const log = logLevelOf(options)
    const server = new StaticServer({
      ...pickOptions(options, staticRules),
      root: argument,
      spa: options.spa === false ? false : (options.spaPage ?? options.spa),
      cors: corsOf(options),
      tls: tlsOptionsOf(options),
      log,
    })
    const title = `Serving ${server.root}${options.basePath ? ` under ${options.basePath}` : ''}`
    return serve({ server, title, json: options.json, quiet: log === 'silent' })
  },
}
