import { join } from 'node:path'
import { defineConfig } from 'vitest/config'

const built = (file) => join(import.meta.dirname, '../../dist', file)

export default defineConfig({
  // Vitest and localserver both come from the checkout above. In your own project, install them and drop the aliases.
  resolve: { alias: { 'localserver/vitest': built('vitest.mjs'), localserver: built('index.mjs') } },
  test: {
    // The first test of a file also waits for its server.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    server: { deps: { external: [/\/dist\//] } },
  },
})
