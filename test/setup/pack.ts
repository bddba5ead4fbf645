import { execSync } from 'node:child_process'
import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

/** Packs once, before any test runs, since packing may rebuild dist/. */
export default function pack({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'localserver-pack-'))
  execSync(`npm pack --ignore-scripts --pack-destination "${folder}"`, { stdio: 'pipe' })
  provide('tarball', join(folder, readdirSync(folder)[0]))
  return () => rmSync(folder, { recursive: true })
}
