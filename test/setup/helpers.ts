import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { buildHelpers } from '../../scripts/build/helpers.js'

/** Node 20 cannot run TypeScript in another thread or process, nor can a browser. Those few files are compiled here. */
export default async function compileHelpers(project) {
  // The certificate worker must find its dependency, so the folder lies under node_modules.
  const cache = join(import.meta.dirname, '../../node_modules/.cache')
  mkdirSync(cache, { recursive: true })
  const folder = mkdtempSync(join(cache, 'localserver-'))
  await buildHelpers(folder)
  project.provide('helpers', folder)
  project.onTestsRerun(async () => void (await buildHelpers(folder)))
  return () => rmSync(folder, { recursive: true })
}
