import { defineConfig } from 'vitest/config'

export default defineConfig({
  // Node 20 cannot parse `await using`.
  oxc: { target: 'node20' },
  resolve: {
    alias: [{ find: /^\..*\/lazy-entry\.js$/, replacement: `${import.meta.dirname}/test/support/lazy-entry.ts` }],
  },
  test: {
    testTimeout: 30_000,
    hookTimeout: 30_000,
    // Tests run the built package as users get it, untouched by Vite.
    server: { deps: { external: [/\/dist\//] } },
    projects: [
      {
        extends: true,
        test: { name: 'library', include: ['test/**/*.test.ts', 'examples/*.test.ts'], exclude: ['test/package/**'] },
      },
      {
        // These install the packed package into projects of their own, and so need the npm registry.
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/*.test.ts'],
          globalSetup: 'test/package/pack.ts',
          testTimeout: 300_000,
        },
      },
    ],
  },
})
