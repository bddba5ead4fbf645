import { generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { promisify } from 'node:util'
import fc from 'fast-check'
import { SftpServer, useServer } from 'localserver'
import ssh2 from 'ssh2'
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest'
import { started } from '../support/programs.js'
import { sftpClient } from '../support/transfer.js'
import { dial, Wire } from '../support/wire.js'

const server = useServer(new SftpServer({ files: { '/a': 'hello' } }), { beforeAll, afterAll, beforeEach, afterEach })

/** ssh2's own calls, one for each request, as promises. */
async function requests() {
  const { sftp, client } = await sftpClient(server)
  const call = (name, ...args) => promisify(sftp[name]).call(sftp, ...args)
  const write = (handle, text, at) => call('write', handle, Buffer.from(text), 0, text.length, at)
  return { call, write, client, sftp }
}

const uint32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex')
const sized = (bytes) => Buffer.concat([uint32(bytes.length), Buffer.from(bytes)])
const packet = (type, id, ...fields) => sized(Buffer.concat([Buffer.of(type), uint32(id), ...fields]))
const INIT = packet(1, 3)

/** Sends bytes on a channel of their own. Resolves with the type, the id and the next number of each reply. */
async function repliesTo(client, ...sent) {
  const channel = await promisify(client.subsys).call(client, 'sftp')
  const { closed } = new Wire(channel)
  channel.end(Buffer.concat(sent))
  const replies = []
  for (let rest = Buffer.from(await closed, 'latin1'); rest.length > 0; rest = rest.subarray(4 + rest.readUInt32BE())) {
    replies.push([rest[4], rest.readUInt32BE(5), rest.readUInt32BE(9)])
  }
  return replies.slice(1)
}

test('writes out of order make one file, which others see only when it is closed', async () => {
  const { call, write } = await requests()
  const handle = await call('open', '/a', 'w+')
  await Promise.all([write(handle, 'end', 8), write(handle, 'start', 0), write(handle, 'T', 4)])
  expect([(await call('stat', '/a')).size, `${server.files.read('/a')}`, server.uploads]).toEqual([11, 'hello', []])
  const seen = Buffer.alloc(5)
  await call('read', handle, seen, 0, 5, 0)
  await expect(call('rename', '/a', '/b')).rejects.toThrow('is still open for writing')
  await call('close', handle)
  expect([`${seen}`, server.uploads[0].text()]).toEqual(['starT', 'starT\0\0\0end'])
})

test('two handles that append to one file lose nothing', async () => {
  const { call, write } = await requests()
  const handles = [await call('open', '/a', 'a'), await call('open', '/a', 'a')]
  for (const [index, handle] of handles.entries()) await write(handle, `+${index}`, 0)
  for (const handle of handles) await call('close', handle)
  expect(`${server.files.read('/a')}`).toBe('hello+0+1')
})

test('requests get the status codes of the draft', async () => {
  const { call, write } = await requests()
  server.files.write('/folder/b', '')
  const codeOf = (work) =>
    work.then(
      () => 0,
      (error) => error.code,
    )
  const reading = await call('open', '/a', 'r')
  const tries = {
    'open what is missing': [call('open', '/none', 'r'), 2],
    'update what is missing': [call('open', '/none', 'r+'), 2],
    'create what exists': [call('open', '/a', 'wx'), 4],
    'create a lock': [call('open', '/lock', 'wx'), 0],
    'create it again while it is open': [call('open', '/lock', 'wx'), 4],
    'open a folder': [call('open', '/folder', 'r'), 4],
    'write to a download': [write(reading, 'x', 0), 3],
    'close a made-up handle': [call('close', Buffer.from('none')), 4],
    'rename onto a file': [call('rename', '/a', '/folder/b'), 4],
    'remove a full folder': [call('rmdir', '/folder'), 4],
    'remove a folder as a file': [call('unlink', '/folder'), 4],
    'make a link': [call('symlink', '/a', '/link'), 8],
    truncate: [call('setstat', '/a', { size: 2 }), 0],
  }
  const codes = await Promise.all(Object.entries(tries).map(async ([name, [work]]) => [name, await codeOf(work)]))
  expect(codes).toEqual(Object.entries(tries).map(([name, [, code]]) => [name, code]))
  expect(server.uploads.map((each) => each.text())).toEqual(['he'])
})

test('a write far past the end is a full disk, and the close fails too', async () => {
  const { call, write } = await requests()
  const handle = await call('open', '/a', 'r+')
  await expect(write(handle, 'x', 2 ** 50)).rejects.toThrow('No space left')
  await expect(call('close', handle)).rejects.toThrow('No space left')
  expect([server.uploads, `${server.files.read('/a')}`]).toEqual([[], 'hello'])
})

test.for([
  ['its channel', ({ sftp }) => sftp.end()],
  ['its connection', ({ client }) => client.destroy()],
])('a client that ends %s midway leaves no upload, and the earlier file whole', async ([, leave]) => {
  const session = await requests()
  await session.write(await session.call('open', '/a', 'w'), 'half', 0)
  leave(session)
  await expect.poll(() => server.operations.at(-1)).toMatchObject({ type: 'upload', outcome: 'failed' })
  expect([server.uploads, `${server.files.read('/a')}`]).toEqual([[], 'hello'])
})

test('a malformed packet gets a status, or ends its channel alone', async () => {
  const { client, call } = await requests()
  const stat = packet(17, 9, sized('/a'))
  const odd = [packet(17, 1, uint32(99)), packet(77, 2), packet(14, 3, sized(Buffer.of(0xe9)), uint32(0))]
  expect((await repliesTo(client, INIT, ...odd, stat)).flat()).toEqual([101, 1, 5, 101, 2, 8, 101, 3, 4, 105, 9, 15])
  expect(await repliesTo(client, INIT, uint32(0xffffffff), stat)).toEqual([])
  expect(await repliesTo(client, stat, stat)).toEqual([])
  expect((await call('stat', '/a')).size).toBe(5)
})

test('seeded packets each get one reply, in order', async () => {
  const { client } = await requests()
  const name = fc.constantFrom('/', '..', 'x', 'x/y', '1', '2', '', '\0').map(sized)
  const number = fc.constantFrom(0, 1, 4, 0x1a, 0x0f, 0xffffffff).map(uint32)
  const request = fc.tuple(
    fc.constantFrom(3, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 18, 200),
    name,
    fc.array(fc.oneof(number, name)),
  )
  const property = fc.asyncProperty(fc.array(request, { maxLength: 60, size: 'max' }), async (all) => {
    const replies = await repliesTo(
      client,
      INIT,
      ...all.map(([type, first, rest], id) => packet(type, id, first, ...rest)),
    )
    expect(replies.map(([, id]) => id)).toEqual([...all.keys()])
  })
  await fc.assert(property, { seed: 2, numRuns: 30 })
  expect(`${server.files.read('/a')}`).toBe('hello')
})

test('bytes that are not SSH end their connection, and the server goes on', async () => {
  await dial(server).send(`SSH-2.0-odd\r\n${'\xff'.repeat(64)}`).closed
  await expect(server.waitForUpload('/b', { timeout: 0 })).rejects.toThrow('An SSH connection failed')
  expect(await (await sftpClient(server)).exists('/a')).toBe('-')
})

test('a client that can take no bytes in a packet is ended, and does not hang the process', async () => {
  const { client } = await requests()
  const protocol = client._protocol
  const { session } = protocol
  protocol.session = (id, window) => session.call(protocol, id, window, 0)
  client.exec('anything', () => {})
  await once(client, 'close')
  await expect(server.waitForUpload('/b', { timeout: 0 })).rejects.toThrow('The packet size is 0')
})

test('a shell and forwarding are refused', async () => {
  const { client } = await requests()
  await expect(
    once(
      client.shell(false, (error) => client.emit('refused', error)),
      'refused',
    ),
  ).resolves.toEqual([expect.any(Error)])
  const forward = promisify(client.forwardOut).call(client, server.host, 0, server.host, server.port)
  await expect(forward).rejects.toThrow('Channel open failure')
})

test('the right public key does not log in with the signature of another', async () => {
  const [right, wrong] = [0, 1].map(() => {
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' })
    return ssh2.utils.parseKey(privateKey.export({ type: 'sec1', format: 'pem' }))
  })
  const publicKey = `${right.type} ${right.getPublicSSH().toString('base64')}`
  const own = await started(new SftpServer({ auth: { username: 'ann', publicKey } }))
  wrong.getPublicSSH = () => right.getPublicSSH()
  const authHandler = [{ type: 'publickey', username: 'ann', key: wrong }]
  await expect(sftpClient(own, { authHandler })).rejects.toThrow('authentication methods failed')
  expect(own.operations.at(-1)).toMatchObject({ type: 'auth', error: 'The signature does not fit the key' })
})

test.for(['stop', 'reset'])('%s does not reset a client that is still sending', async (end) => {
  const own = await started(new SftpServer())
  const { client, sftp } = await sftpClient(own)
  const errors = []
  client.on('error', ({ code }) => errors.push(code))
  const closed = new Promise((resolve) => client.once('close', resolve))
  sftp.stat('/', () => {})
  client.end()
  await Promise.all([own[end](), closed])
  expect(errors).toEqual([])
})
