import { defineConfig } from 'vitest/config'

// localserver needs no settings. These only run each test in both of Vitest's pools.
export default defineConfig({
  test: { projects: ['threads', 'forks'].map((pool) => ({ test: { name: pool, pool, testTimeout: 20_000 } })) },
})
