import { createRequire } from 'node:module'
import { builtFile } from './package-files.js'

/** Loads a dependency, or a file of the build, on first use by code that cannot wait for `import()`. */
export function requireLate<Module>(id: string): Module {
  return createRequire(builtFile('index.cjs'))(id)
}
