import { requireLate } from '../core/late-require.js'

/**
 * `openapi()` returns at once, so it cannot wait for `import()`. The feature is a file of its own in the build, which
 * keeps it and its libraries from users who never call it.
 * @internal
 */
export function loadOpenApi(): typeof import('./source.js') {
  return requireLate('./openapi.cjs')
}
