import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { SftpServer, useServer } from 'localserver'
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest'
import { need, started, temporaryFolder } from '../support/programs.js'
import { LOGIN, openSsh, sftpBatch, sftpClient } from '../support/transfer.js'

const files = { '/in/a.csv': 'a long earlier content', '/out/': '' }
const server = useServer(new SftpServer({ files }), { beforeAll, afterAll, beforeEach, afterEach })
const MARCH = new Date('2020-03-01T12:00:05Z')

function makeKey(context, ...flags) {
  const path = join(temporaryFolder(), 'key')
  execFileSync(need(context, 'ssh-keygen'), ['-q', '-N', '', '-C', 'ann@example.test', '-f', path, ...flags])
  return { path, publicKey: readFileSync(`${path}.pub`, 'utf8') }
}

test('sftp puts, resumes, renames, lists and gets', async (context) => {
  const cwd = temporaryFolder()
  const content = randomBytes(3 * 2 ** 20)
  writeFileSync(join(cwd, 'Zoë 注文'), content, { mode: 0o640 })
  utimesSync(join(cwd, 'Zoë 注文'), MARCH, MARCH)
  server.files.write('/out/half', content.subarray(0, 1000))
  const lines = [
    'cd out',
    'put -p "Zoë 注文" tmp',
    'rename tmp ../in/a.csv',
    'reput "Zoë 注文" half',
    'ls -l /in',
    'get half',
  ]
  const { code, stdout } = await sftpBatch(context, server, lines, { cwd })
  expect([code, stdout]).toEqual([0, expect.stringMatching(/-rw-r----- .* 3145728 Mar +\d +2020 (\/in\/)?a.csv/)])
  expect(server.uploads.map((each) => [each.path, each.content.equals(content)])).toEqual([
    ['/in/a.csv', true],
    ['/out/half', true],
  ])
  expect(server.files.stat('/in/a.csv').modified).toEqual(MARCH)
  expect(readFileSync(join(cwd, 'half')).equals(content)).toBe(true)
})

test('scp copies a folder both ways, and shortens a file that it overwrites', async (context) => {
  const cwd = temporaryFolder()
  mkdirSync(join(cwd, 'in/sub'), { recursive: true })
  writeFileSync(join(cwd, 'in/a.csv'), 'short')
  writeFileSync(join(cwd, 'in/sub/empty'), '')
  expect(await openSsh(context, 'scp', server, ['-r', 'in', '127.0.0.1:/'], { cwd })).toMatchObject({ code: 0 })
  expect(Object.fromEntries(server.uploads.map((each) => [each.path, each.text()]))).toEqual({
    '/in/a.csv': 'short',
    '/in/sub/empty': '',
  })
  expect(await openSsh(context, 'scp', server, ['-C', '-r', '127.0.0.1:/in', 'back'], { cwd })).toMatchObject({
    code: 0,
  })
  expect(['a.csv', 'sub/empty'].map((name) => readFileSync(join(cwd, 'back', name), 'utf8'))).toEqual(['short', ''])
})

test('ssh gets scripted commands, and no real one runs', async (context) => {
  const marker = join(temporaryFolder(), 'ran')
  const [stdout, stderr] = ['o', 'e'].map((letter) => letter.repeat(3 * 2 ** 20))
  server.exec(/^import /, { code: 1 }).exec('import --all', { stdout, stderr, code: 3 })
  const ssh = (command) => openSsh(context, 'ssh', server, [server.host, command], { input: 'unread' })
  const [scripted, unscripted] = await Promise.all([ssh('import --all'), ssh(`touch ${marker}`)])
  expect([scripted.code, scripted.stdout === stdout, scripted.stderr === stderr]).toEqual([3, true, true])
  expect(unscripted).toMatchObject({
    code: 127,
    stderr: expect.stringContaining('has scripted /^import /, "import --all"'),
  })
  expect(existsSync(marker)).toBe(false)
  expect(server.operations).toContainEqual(expect.objectContaining({ command: 'import --all', outcome: 'done' }))
})

test('a changed host key is refused, until the client learns it or the server is reset', async (context) => {
  const own = await started(new SftpServer())
  const { knownHostsFile: knownHosts, fingerprint, host, port } = own
  const ssh = (options) => openSsh(context, 'ssh', own, [host, 'true'], options)
  own.rotateHostKey().exec('true')
  const [stale, fresh] = await Promise.all([ssh({ knownHosts }), ssh()])
  expect([stale.code, fresh.code]).toEqual([255, 0])
  expect(stale.stderr).toContain('REMOTE HOST IDENTIFICATION HAS CHANGED')
  expect(stale.stderr).toContain(own.fingerprint)
  await expect(sftpClient({ host, port, fingerprint })).rejects.toThrow('Host denied')
  await own.reset()
  expect(await ssh({ knownHosts })).toMatchObject({ code: 127 })
  await own.stop()
  expect(existsSync(knownHosts)).toBe(false)
  await own.start()
  expect(existsSync(knownHosts)).toBe(true)
})

test('a password logs in, and a wrong one does not', async (context) => {
  const own = await started(new SftpServer({ auth: LOGIN }))
  own.exec('true')
  const asker = join(temporaryFolder(), 'ask')
  writeFileSync(asker, '#!/bin/sh\necho "$ANSWER"\n', { mode: 0o700 })
  const ssh = (ANSWER) =>
    openSsh(context, 'ssh', own, [own.host, 'true'], {
      env: { SSH_ASKPASS: asker, SSH_ASKPASS_REQUIRE: 'force', ANSWER },
    })
  expect((await Promise.all([ssh(LOGIN.password), ssh('wrong')])).map(({ code }) => code)).toEqual([0, 255])
  await expect(sftpClient(own, { password: 'wrong' })).rejects.toThrow('authentication methods failed')
})

test.for([['ed25519'], ['rsa', '-b', '1024']])(
  'a key of the type %s logs in, and nothing else does',
  async (type, context) => {
    const [right, wrong] = [makeKey(context, '-t', ...type), makeKey(context, '-t', 'ecdsa')]
    const own = await started(new SftpServer({ auth: { username: 'ann', publicKey: right.publicKey } }))
    const tries = await Promise.all([right, wrong].map(({ path }) => sftpBatch(context, own, ['pwd'], { key: path })))
    expect(tries.map(({ code }) => code)).toEqual([0, 255])
    const privateKey = readFileSync(right.path)
    await expect(sftpClient(own, { password: '' })).rejects.toThrow('authentication methods failed')
    await expect(sftpClient(own, { username: 'bob', privateKey })).rejects.toThrow('authentication methods failed')
    expect(await (await sftpClient(own, { privateKey })).cwd()).toBe('/')
  },
)

test('an auth function is asked once for a key, and hostKey gives the fingerprint that ssh-keygen prints', async (context) => {
  const { path, publicKey } = makeKey(context, '-t', 'ed25519')
  const asked = []
  const own = await started(new SftpServer({ hostKey: path, auth: (login) => asked.push(login) > 0 }))
  expect(await sftpBatch(context, own, ['pwd'], { key: path })).toMatchObject({ code: 0 })
  expect(asked).toEqual([{ method: 'publickey', username: 'ann', publicKey: publicKey.split(' ', 2).join(' ') }])
  expect(`${execFileSync('ssh-keygen', ['-l', '-f', path])}`).toContain(` ${own.fingerprint} `)
  await expect(new SftpServer({ hostKey: `${path}.pub` }).start()).rejects.toThrow('It is a public key')
})
