// Writes dist/schema.json from the rules that check a config file, so that the two cannot drift apart.
import { rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { build } from 'rolldown'
import { output, transform } from '../commonjs.js'

// Bundled by itself, since no user needs this code.
const folder = resolve('dist/schema-build')
try {
  await build({
    input: { schema: 'src/cli/config/schema.ts' },
    platform: 'node',
    external: (id) => /^[@\w]/.test(id) && !/^src\/|^\w:/.test(id),
    transform,
    output: { ...output, dir: folder },
  })
  const { configSchema } = createRequire(import.meta.url)(resolve(folder, 'schema.cjs'))
  writeFileSync('dist/schema.json', `${JSON.stringify(await configSchema())}\n`)
} finally {
  rmSync(folder, { recursive: true, force: true })
}
