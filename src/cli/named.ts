/** What `ps`, `logs` and `kill` share. */
import { existsSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { nearestName } from '../core/nearest.js'
import { checkValue } from '../core/options.js'
import { filesOf, type ProcessFiles, stateDirOf } from '../process/named/registry.js'
import type { StateOptions } from '../process/options.js'
import { nameRule } from '../process/rules.js'
import type { FlagsFor } from './flags.js'

export const stateFlags: FlagsFor<StateOptions> = {
  stateDir: { value: 'DIR', help: 'Where they are recorded (default: .localserver in the project)' },
}

/** The files of a name that `ensureProcess` has been given, whether or not its process still runs. */
export async function filesOfKnown(name: string, options: StateOptions): Promise<ProcessFiles> {
  checkValue('localserver', 'NAME', name, nameRule)
  const files = filesOf(name, options)
  if (existsSync(files.state) || existsSync(files.log)) return files
  const folder = stateDirOf(options)
  const guess = nearestName(name, await readdir(folder).catch(() => []))
  const hint = guess ? `Did you mean ${guess}?` : 'localserver ps lists those that there are.'
  throw new Error(`There is no process named ${name} in ${folder}. ${hint}`)
}
