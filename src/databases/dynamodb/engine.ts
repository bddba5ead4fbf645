import { LocalServerError } from '../../core/errors.js'
import { resolvePackage } from '../../core/resolve-package.js'
import { helperCommand } from '../../process/system/helper-command.js'
import type { Engine, HostPlan, Tenant } from '../engine.js'
import type { DynamodbServerOptions } from '../options.js'
import { ServerProcess } from '../server-process.js'
import { DynamodbApi } from './api.js'
import { type DynamodbSnapshot, returnTo, takeSnapshot } from './snapshot.js'

/** Each instance has a dynalite of its own. That keeps its tables on the disk, so that they last through an outage. */
export const engine: Engine<DynamodbServerOptions> = async (options): Promise<HostPlan<{ process: ServerProcess }>> => {
  const main = resolvePackage('dynalite')
  if (!main) {
    const message = `Found no npm package dynalite from ${process.cwd()}. Install it with \`npm install --save-dev dynalite\`.`
    throw new LocalServerError('PROGRAM_NOT_FOUND', message)
  }
  const { port, createTableDelay = 0, settings } = options
  const given = JSON.stringify({ createTableMs: createTableDelay, deleteTableMs: 0, updateTableMs: 0, ...settings })
  const command = [...helperCommand('dynalite.cjs'), main, '{tmp}', '{port}', given]
  // Yarn's loader must reach it, but not the debugger or the other loaders of the tests.
  const env = process.versions.pnp ? {} : { NODE_OPTIONS: undefined }
  return {
    start: async (task) => ({
      process: await ServerProcess.start('dynalite', { command, env, port: port || 'auto' }, task),
    }),
    async admit({ process: { port } }, { timeout }): Promise<Tenant<DynamodbSnapshot>> {
      const api = new DynamodbApi(port, timeout)
      return {
        login: { scheme: 'http', host: '127.0.0.1', port },
        snapshot: () => takeSnapshot(api),
        restore: (snapshot = []) => returnTo(api, snapshot),
      }
    },
  }
}
