// A whole process: launch, import, start, one reply, exit. It is an ES module, the dearer way to load the package.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { row, takeTurns, time } from '../measure.js'

const ask = (url, stop) =>
  `http.get(${url}, { agent: false }, (reply) => reply.on('end', () => ${stop}).pipe(process.stdout))`

const SCRIPTS = {
  ours: `import { ContentServer } from 'localserver'
    const server = await new ContentServer().serveContent('hello').start()
    ${ask('server.url', 'server.stop()')}`,
  theirs: `const server = http.createServer((req, res) => res.end('hello'))
    server.listen(0, '127.0.0.1', () => ${ask("'http://127.0.0.1:' + server.address().port", 'server.close()')})`,
}

export default async function measure() {
  const folder = mkdtempSync(join(tmpdir(), 'localserver-bench-'))
  for (const name of ['package.json', 'dist']) {
    cpSync(join(import.meta.dirname, '../..', name), join(folder, 'node_modules/localserver', name), {
      recursive: true,
    })
  }
  const sides = Object.entries(SCRIPTS).map(([name, source]) => {
    const file = join(folder, `${name}.mjs`)
    // A default import of node:http would read its lazy exports, which on newer Node loads all of undici.
    writeFileSync(file, `const http = process.getBuiltinModule('node:http')\n${source}`)
    const launch = () => {
      if (`${execFileSync(process.execPath, [file])}` !== 'hello') throw new Error('wrong reply')
    }
    return [name, () => time(launch)]
  })
  const times = await takeTurns(Object.fromEntries(sides), { rounds: 100, warmUp: 3 })
  rmSync(folder, { recursive: true })
  return [
    row('Whole process: launch, import, start, one reply', { ...times, against: 'node:http', unit: 'ms', atMost: 1.5 }),
  ]
}
