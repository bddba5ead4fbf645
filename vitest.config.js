import { defineConfig } from 'vitest/config'

export default defineConfig({
  // Node 20 cannot parse `await using`.
  oxc: { target: 'node20' },
  test: {
    include: ['test/**/*.test.ts', 'examples/*.test.ts'],
    testTimeout: 30_000,
    hookTimeout: 30_000,
    // Tests run the built package as users get it, untouched by Vite.
    server: { deps: { external: [/\/dist\//] } },
  },
})
