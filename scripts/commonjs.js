/** Rolldown's settings for every CommonJS bundle in dist/. */

export const transform = { target: 'node20.19', define: { 'import.meta.dirname': '__dirname' } }

export const output = {
  dir: 'dist',
  format: 'cjs',
  strict: true,
  dynamicImportInCjs: false,
  entryFileNames: '[name].cjs',
  chunkFileNames: '[name]-[hash].cjs',
}
