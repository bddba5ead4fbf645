import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { defineConfig } from 'vitest/config'
import { loopbackPool } from './test/setup/loopback-pool.js'

const here = (path) => join(import.meta.dirname, path)

// `localserver` is src/ itself with these.
const alias = [
  { find: /^localserver$/, replacement: here('src/index.ts') },
  { find: /^localserver\/vitest$/, replacement: here('src/runners/vitest.mts') },
  { find: /^\..*\/package-files\.js$/, replacement: here('test/support/package-files.ts') },
  { find: /^\..*\/openapi\/load\.js$/, replacement: here('test/support/load-openapi.ts') },
]

// With this variable each launch of Node reads certificates, which takes three times as long as the rest of it.
const env = { NODE_EXTRA_CA_CERTS: '' }

const NETWORK = 'test/{network,har}/**'

export default defineConfig({
  // Node 20 cannot parse `await using`.
  oxc: { target: 'node20' },
  test: {
    // Most tests wait for sockets and other processes, so Vitest's default of one worker on two cores leaves one idle.
    maxWorkers: Math.max(availableParallelism() - 1, 2),
    testTimeout: 30_000,
    hookTimeout: 30_000,
    // The built package runs as users get it, untouched by Vite.
    server: { deps: { external: [/\/dist\//] } },
    coverage: {
      include: ['src/**/*.ts', 'src/**/*.mts'],
      // These run in a browser, a thread or another process, where this measure does not reach.
      exclude: ['src/*/page/**', 'src/**/*.entry.ts'],
      reporter: [['text', { skipFull: true, maxCols: 110 }], 'html'],
    },
    projects: [
      {
        extends: true,
        resolve: { alias },
        test: {
          name: 'source',
          env,
          include: ['test/**/*.test.ts', 'examples/*.test.ts'],
          exclude: ['test/**/*.built.test.ts', 'test/package/**', 'test/platforms/**', NETWORK],
          globalSetup: 'test/setup/helpers.ts',
        },
      },
      {
        // What only the built package can show: its commands, other processes and threads, and fake timers.
        extends: true,
        test: {
          name: 'built',
          env,
          include: ['test/**/*.built.test.ts'],
          exclude: [NETWORK],
          globalSetup: 'test/setup/build.ts',
        },
      },
      {
        // The same two for fake hosts and recordings, where nothing but loopback can be reached.
        extends: true,
        resolve: { alias },
        test: {
          name: 'source-network',
          env,
          include: [`${NETWORK}/*.test.ts`],
          exclude: ['**/*.built.test.ts'],
          pool: loopbackPool,
          globalSetup: 'test/setup/helpers.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'built-network',
          env,
          include: [`${NETWORK}/*.built.test.ts`],
          pool: loopbackPool,
          globalSetup: 'test/setup/build.ts',
        },
      },
      {
        // These install the packed package into projects of their own, and so need the npm registry.
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/*.test.ts'],
          globalSetup: ['test/setup/build.ts', 'test/setup/pack.ts'],
          testTimeout: 300_000,
        },
      },
    ],
  },
})
