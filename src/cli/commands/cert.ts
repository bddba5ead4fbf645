import { LocalServerError } from '../../core/errors.js'
import { generated } from '../../tls/identity.js'
import type { Command } from '../command.js'
import { hostnamesFlag } from '../flags.js'
import { print } from '../terminal.js'

export const command: Command<{ hostnames?: string[] }> = {
  description: 'Prints the path of the default certificate, for clients that must trust it. It is made on first use.',
  flags: { hostnames: hostnamesFlag },
  json: '{ "path" }',
  examples: [
    ['', 'Give this path to curl --cacert or NODE_EXTRA_CA_CERTS'],
    ['--hostnames app.test', 'The one for a server with the same --hostnames'],
  ],
  async run({ options }) {
    const { file } = await generated(options.hostnames)
    if (!file) {
      const advice = 'Set LOCALSERVER_CACHE_DIR to a folder that you can write.'
      throw new LocalServerError('STORAGE_FAILED', `Cannot keep the certificate in the cache folder. ${advice}`)
    }
    print(options.json ? JSON.stringify({ path: file }) : file)
    return 0
  },
}
