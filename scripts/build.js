// Builds dist/. There is one implementation, in CommonJS, because stock Jest can load nothing else lazily.
// The ESM entries re-export it, so both module systems share every class and cache.
// `--no-types` skips the declarations, for a quick turn while developing.
import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, dirname, join, resolve } from 'node:path'
import { build } from 'rolldown'
import bundlePlugins from './bundle-plugins.js'
import * as commonJs from './commonjs.js'
import { licenceNotices } from './licence-notices.js'

process.chdir(join(import.meta.dirname, '..'))
const require = createRequire(import.meta.url)
const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const installed = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies })
const external = (id) => installed.some((name) => id === name || id.startsWith(`${name}/`))

rmSync('dist', { recursive: true, force: true })
const chunks = await buildCommonJs()
await buildEsm()
writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licenceNotices(chunks.flatMap((chunk) => chunk.moduleIds ?? [])))
// Steps for single features, such as the JSON Schema. Each runs when imported, with the bundles in place.
for (const step of readdirSync('scripts/steps').sort()) await import(`./steps/${step}`)
if (!process.argv.includes('--no-types')) buildTypes()

async function buildCommonJs() {
  // src/**/NAME.entry.ts becomes dist/NAME.cjs: commands, worker threads and helper processes.
  const programs = readdirSync('src', { recursive: true })
    .filter((file) => file.endsWith('.entry.ts'))
    .map((file) => [basename(file, '.entry.ts'), join('src', file)])
  const libraries = [
    ['index', 'src/index.ts'],
    ['playwright', 'src/runners/playwright.ts'],
    ['fixtures', 'src/runners/fixtures.ts'],
  ]
  const clock = resolve('src/core/clock.ts')
  const timers = ['Timeout', 'Interval', 'Immediate'].flatMap((kind) => [`set${kind}`, `clear${kind}`])
  const { output } = await build({
    input: Object.fromEntries([...libraries, ...programs]),
    platform: 'node',
    external,
    plugins: bundlePlugins,
    transform: {
      ...commonJs.transform,
      // Bundled dependencies call the global timers, which tests fake and jsdom lacks.
      inject: {
        ...Object.fromEntries(timers.map((name) => [name, [clock, name]])),
        'process.nextTick': [clock, 'nextTick'],
      },
    },
    output: {
      ...commonJs.output,
      comments: { jsdoc: false },
      // Each file has a cost of its own to load, so what every user needs goes into one.
      codeSplitting: { groups: [{ name: 'library', test: (id) => id === resolve('src/index.ts') }] },
    },
  })
  return output
}

async function buildEsm() {
  // index.cjs only picks the public names out of the library's file, which the ESM entry can do itself.
  const files = { index: chunks.find(({ name }) => name === 'library').fileName, playwright: 'playwright.cjs' }
  for (const [name, file] of Object.entries(files)) {
    // `import` of a CommonJS file would first scan it for its exports, which costs more than running it.
    const names = Object.keys(require(`../dist/${name}.cjs`)).join(', ')
    const load = `process.getBuiltinModule('node:module').createRequire(import.meta.url)('./${file}')`
    writeFileSync(`dist/${name}.mjs`, `export const { ${names} } = ${load}\n`)
  }
  await build({
    input: 'src/runners/vitest.mts',
    platform: 'node',
    external: (id) => external(id) || id === './fixtures.js',
    output: { file: 'dist/vitest.mjs', format: 'esm', paths: (id) => id.replace(/.*fixtures\.js$/, './fixtures.cjs') },
  })
}

function buildTypes() {
  const compiler = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc')
  execFileSync(process.execPath, [compiler, '--emitDeclarationOnly'], { stdio: 'inherit' })
  writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n')
  const references = '/// <reference types="node" />\n/// <reference lib="esnext.disposable" />\n'
  const lifecycle = 'dist/types/core/lifecycle.d.ts'
  writeFileSync(lifecycle, references + readFileSync(lifecycle, 'utf8'))
  writeFileSync('dist/index.d.mts', "export * from './types/index.js'\n")
  writeFileSync('dist/playwright.d.mts', "export * from './types/runners/playwright.js'\n")
}
