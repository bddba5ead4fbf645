import { createHash } from 'node:crypto'
import { Readable, Writable } from 'node:stream'
import { Client as FtpClient } from 'basic-ftp'
import SftpClient from 'ssh2-sftp-client'
import { onTestFinished } from 'vitest'
import { need, run } from './programs.js'

export const LOGIN = { username: 'ann', password: 'pass word é' }

/** A logged-in basic-ftp client, which checks the certificate if `secure` is given. */
export async function basicFtp(server, options = {}) {
  const client = new FtpClient(10_000)
  onTestFinished(() => client.close())
  const { host, port } = server
  const secureOptions = options.secure && { ca: server.ca, host, ...options.secureOptions }
  await client.access({ host, port, user: LOGIN.username, password: LOGIN.password, ...options, secureOptions })
  return client
}

/** A logged-in ssh2-sftp-client, which checks the host key. */
export async function sftpClient(server, options = {}) {
  const quiet = () => {}
  const client = new SftpClient('test', { error: quiet, end: quiet, close: quiet })
  onTestFinished(() => void client.client.destroy())
  const { host, port, fingerprint } = server
  const hostVerifier = (key) => `${fingerprint}=` === `SHA256:${createHash('sha256').update(key).digest('base64')}`
  await client.connect({ host, port, ...LOGIN, hostVerifier, ...options })
  client.client.setNoDelay(true)
  return client
}

/** The same few calls on either protocol, for tests of what the two servers share. */
export async function fileClient(server) {
  if (server.url.startsWith('sftp:')) {
    const client = await sftpClient(server)
    return {
      put: (path, content) => client.put(Buffer.from(content), path),
      append: (path, content) => client.append(Buffer.from(content), path),
      get: (path) => client.get(path),
      list: async (path) =>
        (await client.list(path)).map(({ name, type, size, modifyTime }) => [name, type === 'd', size, modifyTime]),
      rename: (from, to) => client.posixRename(from, to),
      remove: (path) => client.delete(path),
      makeFolder: (path) => client.mkdir(path),
      removeFolder: (path) => client.rmdir(path),
    }
  }
  const client = await basicFtp(server)
  return {
    put: (path, content) => client.uploadFrom(sourceOf(content), path),
    append: (path, content) => client.appendFrom(sourceOf(content), path),
    get: (path) => collected((sink) => client.downloadTo(sink, path)),
    list: async (path) =>
      (await client.list(path)).map(({ name, isDirectory, size, modifiedAt }) => [
        name,
        isDirectory,
        size,
        +modifiedAt,
      ]),
    rename: (from, to) => client.rename(from, to),
    remove: (path) => client.remove(path),
    makeFolder: (path) => client.send(`MKD ${path}`),
    removeFolder: (path) => client.removeEmptyDir(path),
  }
}

export function sourceOf(content) {
  return Readable.from([Buffer.from(content)])
}

/** All that `fill` writes into the stream that it is given. */
export async function collected(fill) {
  const chunks = []
  const write = (chunk, _, done) => done(null, chunks.push(chunk))
  await fill(new Writable({ write }))
  return Buffer.concat(chunks)
}

export function curl(context, args, options) {
  return run(need(context, 'curl'), ['-q', '-sS', '-u', `${LOGIN.username}:${LOGIN.password}`, ...args], options)
}

/** Runs `ssh`, `sftp` or `scp` with strict host key checks. It reads no file in the home folder, and asks no agent. */
export function openSsh(context, program, server, args, { knownHosts = server.knownHostsFile, key, ...options } = {}) {
  const settings = {
    Port: server.port,
    User: LOGIN.username,
    UserKnownHostsFile: knownHosts,
    GlobalKnownHostsFile: 'none',
    StrictHostKeyChecking: 'yes',
    IdentityAgent: 'none',
    IdentityFile: key ?? 'none',
    BatchMode: options.env?.SSH_ASKPASS ? 'no' : 'yes',
  }
  const flags = Object.entries(settings).flatMap(([name, value]) => ['-o', `${name}=${value}`])
  return run(need(context, program), ['-F', 'none', ...flags, ...args], options)
}

/** Runs lines of `sftp`, which stops at the first that fails. */
export function sftpBatch(context, server, lines, options = {}) {
  return openSsh(context, 'sftp', server, ['-b', '-', server.host], { input: lines.join('\n'), ...options })
}
