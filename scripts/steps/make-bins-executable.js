// npm does this on install, but not for a checkout that is linked or run in place.
import { chmodSync, readFileSync } from 'node:fs'

for (const path of Object.values(JSON.parse(readFileSync('package.json', 'utf8')).bin)) chmodSync(path, 0o755)
