import { createRequire } from 'node:module'

/**
 * Returns a function that loads what the build made of `NAME.entry.ts` when it is first called. It keeps code out of
 * the file that every user loads, where the caller is synchronous and cannot wait for `import()`.
 */
export function lazyEntry<T>(name: string): () => T {
  const file = `${import.meta.dirname}/${name}.cjs`
  let loaded: T | undefined
  return () => {
    loaded ??= createRequire(file)(file) as T
    return loaded
  }
}
