import { pickOptions } from '../../core/options.js'
import type { HttpsOptions } from '../../https/options.js'
import { type StaticServerOptions, staticRules } from '../../static/options.js'
import { StaticServer } from '../../static/static-server.js'
import type { Command } from '../command.js'
import { authFlag, type FlagsFor, httpFlags, httpsFlags, logLevelOf, serverFlags, tlsOptionsOf } from '../flags.js'
import { serve } from '../serve.js'

type Options = Omit<StaticServerOptions, 'root'> & HttpsOptions

const flags: FlagsFor<Options> = {
  ...serverFlags,
  spa: { help: 'Answer a page that does not exist with index.html' },
  cors: { help: 'Let pages of any origin read the files' },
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
      tls: tlsOptionsOf(options),
      log,
    })
    return serve({ server, title: `Serving ${server.root}`, json: options.json, quiet: log === 'silent' })
  },
}
