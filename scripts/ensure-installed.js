// Installs what is missing, so that `npm start` and `npm test` work on a fresh clone.
// Each argument is a further folder with a package.json of its own.
import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

for (const folder of ['.', ...process.argv.slice(2)]) {
  const cwd = join(import.meta.dirname, '..', folder)
  if (modified(join(cwd, 'node_modules/.package-lock.json')) >= modified(join(cwd, 'package-lock.json'))) continue
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { cwd, stdio: 'inherit' })
}
