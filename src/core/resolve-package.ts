import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { builtFile } from './package-files.js'
import { orNull } from './values.js'

/** The main file of an npm package, as the user's project or else this package would find it. */
export function resolvePackage(
  name: string,
  from = [resolve('package.json'), builtFile('index.cjs')],
): string | undefined {
  return from.map((file) => orNull(() => createRequire(file).resolve(name))).find((path) => path !== null)
}
