// From the spawn to the first reply that a client gets. Every side is told a port, which the client tries until it opens.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { unusedPorts } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'

const HOST = '127.0.0.1'

// serve would ask the registry for a newer version of itself, and extra roots would slow every side's start alike.
const ENV = { ...process.env, NO_UPDATE_CHECK: '1', NODE_EXTRA_CA_CERTS: undefined }

const BARE = `require('node:http').createServer((request, response) =>
  require('node:fs').readFile('.' + request.url, (error, content) => response.end(content))
).listen(process.argv[2], '${HOST}')`

const FILE = { send: 'GET /a.txt HTTP/1.1\r\nHost: localhost\r\n\r\n', reply: /^HTTP\/1.1 200 .*Hello/s }
const GREETING = { send: '', reply: /^220 / }

const ours = (name) => join(import.meta.dirname, '../../dist', `${name}.cjs`)
const peer = (path) => join(import.meta.dirname, '../node_modules', path)

/** Resolves with whether the port was open. */
function ask(port, { send, reply }) {
  return new Promise((resolve, reject) => {
    let received = ''
    const socket = connect(port, HOST, () => socket.write(send))
    socket.on('data', (data) => {
      received += data
      if (!reply.test(received)) return
      socket.destroy()
      resolve(true)
    })
    socket.on('error', () => resolve(false))
    socket.on('end', () => reject(new Error(`The reply was ${JSON.stringify(received)}`)))
  })
}

function side(cwd, exchange, argumentsFor) {
  return async () => {
    const ports = await unusedPorts(2)
    let child
    const elapsed = await time(async () => {
      child = spawn(process.execPath, argumentsFor(...ports), { cwd, env: ENV, stdio: 'ignore' })
      while (!(await ask(ports[0], exchange))) {
        if (child.exitCode !== null) throw new Error(`${child.spawnargs.join(' ')} exited with ${child.exitCode}`)
        await sleep(1)
      }
    })
    child.kill('SIGKILL')
    await once(child, 'exit')
    return elapsed
  }
}

export default async function measure() {
  const folder = mkdtempSync(join(tmpdir(), 'localserver-bench-'))
  writeFileSync(join(folder, 'a.txt'), 'Hello')
  writeFileSync(join(folder, 'bare.cjs'), BARE)
  const files = (argumentsFor) => side(folder, FILE, argumentsFor)
  const mail = (argumentsFor) => side(folder, GREETING, argumentsFor)
  try {
    const uport = files((port) => [ours('uport'), '-p', port])
    const floor = await takeTurns({ uport, bare: files((port) => ['bare.cjs', port]) }, { rounds: 41 })
    const peers = await takeTurns(
      {
        uport,
        serve: files((port) => [peer('serve/build/main.js'), '-n', '-L', '-l', `tcp://${HOST}:${port}`]),
        'http-server': files((port) => [peer('http-server/bin/http-server'), '-s', '-a', HOST, '-p', port]),
        // Both with their web page, as people run them.
        mail: mail((port, web) => [ours('localserver'), 'mail', '-p', port, '--inspector-port', web]),
        MailDev: mail((port, web) => [
          peer('maildev/dist/bin/maildev.js'),
          ...['--silent', '--ip', HOST, '-s', port, '--web-ip', HOST, '-w', web],
        ]),
      },
      { rounds: 9 },
    )
    const work = 'uport: launch to first reply'
    const against = (name) => ({ against: name, theirs: peers[name], unit: 'ms' })
    return [
      row(work, { ours: floor.uport, theirs: floor.bare, against: 'a bare Node script', unit: 'ms', atMost: 1.5 }),
      ...['serve', 'http-server'].map((name) => row(work, { ours: peers.uport, ...against(name), atMost: 1 })),
      row('localserver mail: launch to greeting', { ours: peers.mail, ...against('MailDev'), atMost: 0.33 }),
    ]
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}
