// Builds the inspector's page into dist/inspector/.
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { build } from 'rolldown'

const source = 'src/inspector/page'

await build({
  input: `${source}/main.ts`,
  platform: 'browser',
  output: { file: 'dist/inspector/main.js', format: 'esm', minify: true },
})
copyFileSync(`${source}/index.html`, 'dist/inspector/index.html')
// In the order of their names, so base.css comes first.
const sheets = readdirSync(`${source}/styles`).sort()
writeFileSync('dist/inspector/main.css', sheets.map((sheet) => readFileSync(`${source}/styles/${sheet}`)).join('\n'))
