// Shortens the loading of the library, and the wait for a process's first mail. Most of what mailparser brings is for rare cases: turning HTML into
// text, and the character tables of East Asia. Those move to files of their own, which load when they are called.
import { readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'

/** For each package, a stand-in for what its importer uses. `load()` gives the real one. */
const STAND_INS = {
  'html-to-text': 'export const htmlToText = (...args) => load().htmlToText(...args)',
  htmlparser2: 'export function Parser(...args) { return new (load().Parser)(...args) }',
  'encoding-japanese': 'exports.convert = (...args) => load().convert(...args)',
}

const PREFIX = '\0on-demand:'

const onDemandPackages = {
  name: 'on-demand-packages',
  resolveId: {
    filter: { id: new RegExp(Object.keys(STAND_INS).join('|')) },
    async handler(name, importer) {
      if (importer?.startsWith(PREFIX)) return { id: name, external: true }
      if (!/[\\/](?:mailparser|libmime)[\\/]dist[\\/]/.test(importer ?? '')) return null
      const { id } = await this.resolve(name, importer)
      this.emitFile({ type: 'chunk', id, fileName: `${name}.cjs`, preserveSignature: 'allow-extension' })
      return PREFIX + name
    },
  },
  load: {
    filter: { id: /^\0on-demand:/ },
    handler(id) {
      const name = id.slice(PREFIX.length)
      return `const load = () => require('./${name}.cjs')\n${STAND_INS[name]}`
    },
  },
}

const onDemandTables = {
  name: 'on-demand-tables',
  resolveId: {
    filter: { id: /^\.\/tables\/.*\.json$/ },
    handler(path, importer) {
      if (!importer?.includes('iconv-lite')) return null
      const source = JSON.stringify(JSON.parse(readFileSync(join(dirname(importer), path), 'utf8')))
      const fileName = `charset-${basename(path)}`
      this.emitFile({ type: 'asset', fileName, source })
      return { id: `./${fileName}`, external: true }
    },
  },
  // libmime builds the whole table for Chinese as it loads, only to remember the class of its decoder.
  transform: {
    filter: { id: /libmime[\\/]dist[\\/]cjs[\\/]charset\.js$/ },
    handler(code) {
      const [declaration, decoder] = /const DBCS_DECODER = (.*);/.exec(code) ?? this.error('libmime has changed')
      return code.replace(declaration, '').replaceAll('DBCS_DECODER', decoder)
    },
  },
}

// mailparser imports libmime and mailsplit requires it, which would bundle both of its builds.
const oneLibmime = {
  name: 'one-libmime',
  resolveId: {
    filter: { id: /^libmime$/ },
    handler(name, importer) {
      return this.resolve(name, importer, { kind: 'require-call' })
    },
  },
}

// Every user loads the library's file, so it is made cheap to compile.
const quickLibrary = {
  name: 'quick-library',
  generateBundle(_options, bundle) {
    const chunk = (wanted) => Object.values(bundle).find(({ name }) => name === wanted)
    const [library, runtime] = [chunk('library'), chunk('rolldown-runtime')]
    library.code = library.code
      // The bundler's helpers hold no state, so a copy saves loading their file.
      .replace(`require("./${runtime.fileName}")`, () => `((exports) => {\n${runtime.code}\nreturn exports })({})`)
      // Rolldown exports through getters in case a binding changes. The source has no `export let`.
      .replace(
        /Object\.defineProperty\(exports, "([\w$]+)", \{\s*enumerable: true,\s*get: function\(\) \{\s*return ([\w$]+);\s*\}\s*\}\);/g,
        'exports.$1 = $2;',
      )
      // One character beyond ASCII would make V8 hold the whole text in two bytes a character.
      .replace(/[^\0-\x7f]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`)
  },
}

export default [onDemandPackages, onDemandTables, oneLibmime, quickLibrary]
