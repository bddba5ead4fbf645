import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { connect, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { unusedPort } from '../../dist/index.mjs'

// From the project's root, so that both sides use the ssh2 and the clients that the tests use.
const require = createRequire(new URL('../../package.json', import.meta.url))
const { Client: FtpClient } = require('basic-ftp')
const { Server: SshServer } = require('ssh2')
const SftpClient = require('ssh2-sftp-client')

/** Each resolves with a logged-in client. */
export const CLIENTS = {
  async FTP(port) {
    const client = new FtpClient()
    await client.access({ host: '127.0.0.1', port, user: 'ann', password: 'secret' })
    return {
      put: (path, content) => client.uploadFrom(Readable.from([content]), path),
      list: (path) => client.list(path),
      end: () => client.close(),
    }
  },

  /** Without `noDelay` on the client too, its own pauses would hide any difference between the servers. */
  async SFTP(port) {
    const client = new SftpClient()
    const sock = connect({ host: '127.0.0.1', port, noDelay: true })
    await client.connect({ sock, username: 'ann', password: 'secret' })
    return {
      put: (path, content) => client.put(content, path),
      list: (path) => client.list(path),
      end: () => client.end(),
    }
  },
}

/** ftp-srv on a temporary folder, with its log off. As it comes, it leaves Nagle's algorithm on. */
export async function startFtpSrv({ noDelay }) {
  const { FtpSrv } = await import('ftp-srv')
  const root = mkdtempSync(join(tmpdir(), 'localserver-bench-'))
  const quiet = () => {}
  const log = { child: () => log, trace: quiet, debug: quiet, info: quiet, warn: quiet, error: quiet }
  const port = await unusedPort()
  // Each of its servers adds signal handlers that it never removes.
  process.setMaxListeners(0)
  const server = new FtpSrv({ url: `ftp://127.0.0.1:${port}`, pasv_url: '127.0.0.1', pasv_min: 20_000, log })
  server.on('login', (_, resolve) => resolve({ root }))
  if (noDelay) server.server.prependListener('connection', (socket) => socket.setNoDelay(true))
  await server.listen()
  return {
    port,
    stop: () => server.close(),
    read(path) {
      const content = readFileSync(join(root, path))
      rmSync(root, { recursive: true })
      return content
    },
  }
}

const READY_KEY = generateKeyPairSync('ec', { namedCurve: 'prime256v1' }).privateKey.export({
  type: 'sec1',
  format: 'pem',
})

/** The least that takes one upload on ssh2: it has `noDelay` and a ready key, and checks nothing. */
export async function startPlainSftp() {
  const chunks = []
  const serve = (sftp) => {
    sftp.on('OPEN', (id) => sftp.handle(id, Buffer.of(1)))
    sftp.on('WRITE', (id, _handle, _offset, bytes) => chunks.push(bytes) && sftp.status(id, 0))
    for (const name of ['FSETSTAT', 'CLOSE']) sftp.on(name, (id) => sftp.status(id, 0))
  }
  const ssh = new SshServer({ hostKeys: [READY_KEY] }, (client) => {
    client.on('authentication', (request) => request.accept()).on('error', () => {})
    client.on('session', (accept) => accept().on('sftp', (accept) => serve(accept())))
  })
  const server = createServer({ noDelay: true }, (socket) => ssh.injectSocket(socket)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { port: server.address().port, stop: () => once(server.close(), 'close'), read: () => Buffer.concat(chunks) }
}
