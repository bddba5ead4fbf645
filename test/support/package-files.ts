// Stands in for src/core/package-files.ts where the tests run on the source. See test/setup/helpers.ts.
import { join } from 'node:path'
import { inject } from 'vitest'

export const codeFolder = join(import.meta.dirname, '../../src')

export function builtFile(name: string): string {
  return join(inject('helpers'), name)
}
