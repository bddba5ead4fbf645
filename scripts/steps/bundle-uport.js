// uport's launch is measured against a bare Node script, and most of the library's one file is of no use to it.
// So it is bundled again by itself: all that a plain reply needs in one file, and the rest (TLS, listings) on demand.
import { resolve } from 'node:path'
import { build } from 'rolldown'
import { output, transform } from '../commonjs.js'

const entry = resolve('src/cli/uport.entry.ts')
const site = resolve('src/static/site.ts')

await build({
  input: { uport: entry },
  platform: 'node',
  transform,
  output: {
    ...output,
    chunkFileNames: 'uport-[name]-[hash].cjs',
    // Names stay, since messages use those of classes.
    minify: { compress: false, mangle: false },
    codeSplitting: {
      groups: [{ name: 'site', test: (id) => id === site || id === resolve('src/cli/commands/static.ts') }],
    },
  },
})
