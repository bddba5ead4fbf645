import { createRequire } from 'node:module'
import type * as Ssh2 from 'ssh2'
import { LocalServerError } from '../core/errors.js'
import { resolvePackage } from '../core/resolve-package.js'

let loaded: typeof Ssh2 | undefined

/** The optional peer, which does the transport, the keys and the channels. */
export function loadSsh2(): typeof Ssh2 {
  if (loaded) return loaded
  const main = resolvePackage('ssh2')
  if (!main) {
    const message = `An SftpServer needs the npm package ssh2, and found none from ${process.cwd()}. Install it with \`npm install --save-dev ssh2\`.`
    throw new LocalServerError('PROGRAM_NOT_FOUND', message)
  }
  loaded = createRequire(main)(main) as typeof Ssh2
  return loaded
}
