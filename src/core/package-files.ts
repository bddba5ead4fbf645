import { join } from 'node:path'

/** The folder that holds the package's own code: dist/ once it is built. */
export const codeFolder: string = import.meta.dirname

/** The path of a file that the build makes for another thread, another process or the browser, or to be required late. */
export function builtFile(name: string): string {
  return join(codeFolder, name)
}
