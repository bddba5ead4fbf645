import { randomBytes } from 'node:crypto'
import fc from 'fast-check'
import { FtpServer, SftpServer, useServer } from 'localserver'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Draft } from '../../src/transfer/draft.js'
import { started } from '../support/programs.js'
import { fileClient, LOGIN } from '../support/transfer.js'

const MARCH = new Date('2020-03-01T12:00:05Z')

describe.for([FtpServer, SftpServer])('$name', (Server) => {
  const server = useServer(new Server({ files: { '/out/': '' } }), { beforeAll, afterAll, beforeEach, afterEach })
  beforeAll(() => server.files.write('/in/a.csv', 'old', { modified: MARCH }))

  test('names in any script and with spaces, nested folders and empty files come back as they went', async () => {
    const client = await fileClient(server)
    const names = [
      'two  spaces.txt',
      'Zoë',
      'Zoe\u0308',
      'تقرير.csv',
      '注文 😀',
      '__proto__',
      '-l',
      'a;b=c',
      '50% "off"',
    ]
    await client.makeFolder('/out/2024')
    await client.makeFolder('/out/2024/Mär z')
    for (const name of names) await client.put(`/out/2024/Mär z/${name}`, name === '-l' ? '' : name)
    expect((await client.list('/out/2024/Mär z')).map(([name]) => name)).toEqual(names.toSorted())
    expect(server.files.list('/out/2024/Mär z')).toEqual(names.toSorted())
    for (const name of names) expect(`${await client.get(`/out/2024/Mär z/${name}`)}`).toBe(name === '-l' ? '' : name)
  })

  test('a listing has types, sizes and dates, and none of the last test is left', async () => {
    const client = await fileClient(server)
    expect(await client.list('/in')).toEqual([['a.csv', false, 3, +MARCH]])
    expect((await client.list('/')).map((entry) => entry.slice(0, 2))).toEqual([
      ['in', true],
      ['out', true],
    ])
    expect([await client.list('/out'), server.uploads]).toEqual([[], []])
  })

  test('100 MiB arrive whole', async () => {
    const content = Buffer.alloc(100 * 2 ** 20, randomBytes(999_983))
    await (await fileClient(server)).put('/out/big', content)
    expect(server.uploads[0].content.equals(content)).toBe(true)
  })

  test('a long file and a long listing are read whole', async () => {
    const content = randomBytes(3 * 2 ** 20)
    server.files.write('/out/long', content)
    for (let index = 0; index < 2000; index++) server.files.write(`/many/${index}`, '')
    const client = await fileClient(server)
    expect((await client.get('/out/long')).equals(content)).toBe(true)
    expect((await client.list('/many')).map(([name]) => name)).toEqual(server.files.list('/many'))
  })

  test('each append is an upload with the whole file', async () => {
    const client = await fileClient(server)
    await client.append('/in/a.csv', '+1')
    await client.append('/in/a.csv', '+2')
    await client.append('/in/new', 'first')
    expect(server.uploads.map((each) => each.text())).toEqual(['old+1', 'old+1+2', 'first'])
  })

  test('a wait for the final name resolves when the upload is renamed, or its folder is', async () => {
    const client = await fileClient(server)
    const final = server.waitForUpload('/in/a.csv')
    await client.put('/out/.a.part', 'new')
    await client.rename('/out/.a.part', '/in/a.csv')
    expect(await final).toMatchObject({ path: '/in/a.csv', originalPath: '/out/.a.part', user: 'ann' })
    await client.rename('/in', '/out/done')
    expect(await server.waitForUpload({ path: /done/, user: 'ann' })).toBe(await server.waitForUpload('out/.a.part'))
    expect([server.uploads.length, server.files.list(), `${server.files.read('/out/done/a.csv')}`]).toEqual([
      1,
      ['out'],
      'new',
    ])
  })

  test('operations has what the client did and tried', async () => {
    const client = await fileClient(server)
    await client.put('/out/b', 'b')
    await client.get('/out/b')
    await client.rename('/out/b', '/out/c')
    await client.list('/out')
    await client.remove('/out/c')
    await client.removeFolder('/out')
    await expect(client.put('/out/d', 'd')).rejects.toThrow(/No such file(?: or directory: "\/out"| \/out\/d)$/)
    const done = (type, path, more) => ({ type, path, user: 'ann', outcome: 'done', ...more })
    expect(server.operations).toMatchObject([
      { type: 'connect', outcome: 'done' },
      { type: 'auth', user: 'ann', outcome: 'done' },
      done('upload', '/out/b'),
      done('download', '/out/b'),
      done('rename', '/out/b', { to: '/out/c' }),
      done('list', '/out'),
      done('delete', '/out/c'),
      done('delete', '/out'),
      done('upload', '/out/d', { outcome: 'failed', error: 'No such file or directory: "/out"' }),
    ])
    server.clear()
    expect([server.operations, server.uploads, server.files.list()]).toEqual([[], [], ['in']])
  })

  test('a time-out shows the nearest upload, and those that failed', async () => {
    const client = await fileClient(server)
    await client.put('/out/reprot.csv', 'abc')
    await client.put('/out/other', '')
    await client.put('/nowhere/report.csv', '').catch(() => {})
    const error = await server.waitForUpload('/out/report.csv', { timeout: 1 }).catch((error) => error)
    expect(error.code).toBe('TIMEOUT')
    expect(error.message).toContain('waiting for an upload matching { path: "/out/report.csv" }')
    expect(error.message).toContain(`The nearest is #${server.uploads[0].id} /out/reprot.csv (3 B from ann):`)
    expect(error.message).toContain('upload "/nowhere/report.csv" failed: No such file or directory: "/nowhere"')
  })

  test('.. stops at the root, and the real disk is out of reach', async () => {
    const client = await fileClient(server)
    await client.put('/out/../../../up.txt', 'up')
    expect(server.uploads[0].path).toBe('/up.txt')
    await expect(client.get(`/../../..${import.meta.filename}`)).rejects.toThrow('No such file')
  })

  test('failures fit by path, are used up, and a cut upload can be resumed', async () => {
    server.fail({ at: 'upload', path: 'in', reason: 'denied' })
    server.fail({ at: 'upload', path: /\.csv$/, cutAfter: 4, times: 1 })
    await expect((await fileClient(server)).put('/out/a.csv', '0123456789')).rejects.toThrow()
    expect([server.uploads, `${server.files.read('/out/a.csv')}`]).toEqual([[], '0123'])
    const client = await fileClient(server)
    await client.append('/out/a.csv', '456789')
    await client.put('/inbox', '')
    await expect(client.put('/in/a.csv', '')).rejects.toThrow('Permission denied')
    expect(server.uploads.map((each) => each.text())).toEqual(['0123456789', ''])
  })

  test('a cut fails a file that is shorter than it, too', async () => {
    server.fail({ at: 'download', cutAfter: 1000 }).fail({ at: 'upload', cutAfter: 1000 })
    await expect((await fileClient(server)).put('/out/short', 'x')).rejects.toThrow()
    await (await fileClient(server)).get('/in/a.csv').catch(() => {})
    expect(server.operations.at(-1)).toMatchObject({ type: 'download', error: 'The transfer was cut' })
  })

  test('a full store refuses an upload, keeps the earlier file, and has its room back', async () => {
    const small = await started(new Server({ maxStoreSize: 100, files: { a: 'a'.repeat(60) } }))
    const client = await fileClient(small)
    await expect(client.put('/a', 'b'.repeat(300_000))).rejects.toThrow('maxStoreSize is 100 bytes')
    await expect(client.append('/a', 'b'.repeat(41))).rejects.toThrow('No space left')
    expect([small.uploads, `${small.files.read('a')}`]).toEqual([[], 'a'.repeat(60)])
    await client.put('/a', 'c'.repeat(100))
    await client.remove('/a')
    await client.put('/b', 'd'.repeat(100))
    expect(small.uploads).toHaveLength(2)
  })

  test('the records are bounded, and the files stay', async () => {
    const bounded = await started(new Server({ maxOperations: 2, maxRecordedBytes: 10 }))
    const client = await fileClient(bounded)
    for (const name of ['/a', '/b', '/c']) await client.put(name, 'sixsix')
    expect([bounded.uploads.map(({ path }) => path), bounded.operations.length]).toEqual([['/c'], 2])
    expect([bounded.droppedUploads, bounded.droppedOperations]).toEqual([2, 3])
    expect(bounded.files.list()).toEqual(['a', 'b', 'c'])
  })

  test('an outage keeps the files, and a reset ends waits and work and brings back the first files', async () => {
    const own = await started(new Server({ files: { '/a': 'first' } }))
    await (await fileClient(own)).put('/a', 'second')
    await own.whileStopped(() => expect(fileClient(own)).rejects.toThrow())
    const client = await fileClient(own)
    expect(`${await client.get('/a')}`).toBe('second')

    own.fail({ at: 'upload', delay: 60_000 })
    const held = client.put('/late', 'x').catch(() => 'ended')
    const wait = own.waitForUpload('/late').catch((error) => error.code)
    await expect.poll(() => own.operations.at(-1)).toMatchObject({ path: '/late', outcome: 'pending' })
    await own.reset()
    expect([await held, await wait, own.operations, own.uploads]).toEqual(['ended', 'RESET', [], []])
    await (await fileClient(own)).put('/b', '')
    expect([own.files.list(), `${own.files.read('/a')}`]).toEqual([['a', 'b'], 'first'])
  })

  test('no password is logged or recorded, even if the auth function throws it', async () => {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
    onTestFinished(() => write.mockRestore())
    const auth = ({ password }) => {
      throw new Error(`${password} is wrong`)
    }
    const logged = await new Server({ log: 'debug', auth }).start()
    await expect(fileClient(logged)).rejects.toThrow()
    await logged.stop()
    const all = JSON.stringify([write.mock.calls, logged.operations])
    expect(all).toContain('The auth function threw: *** is wrong')
    expect(all).not.toContain(LOGIN.password)
  })
})

describe('server.files', () => {
  test('holds copies, so no caller can change a file by accident', () => {
    const given = Buffer.from('abc')
    const { files } = new FtpServer({ files: { 'a/b': given } })
    given.fill(0)
    files.read('/a/b').fill(0)
    expect([`${files.read('/a//./b')}`, files.stat('/a').type, files.stat('/a/b').size]).toEqual(['abc', 'folder', 3])
    files.remove('/a')
    expect([files.has('/a/b'), files.list()]).toEqual([false, []])
  })

  test.for([
    [({ files }) => files.read('/in/b.csv'), 'FILE_NOT_FOUND', 'Did you mean "/in/a.csv"?'],
    [({ files }) => files.list('/none'), 'FILE_NOT_FOUND', 'files.list(): No such file or directory: "/none"'],
    [({ files }) => files.remove('/none'), 'FILE_NOT_FOUND', 'files.remove()'],
    [({ files }) => files.read('/in'), 'INVALID_OPTION', '"/in" is a folder'],
    [({ files }) => files.write('/in/a.csv/b', ''), 'INVALID_OPTION', '"/in/a.csv" is not a folder'],
    [({ files }) => files.write('/new/', 'x'), 'INVALID_OPTION', 'names a folder'],
    [({ files }) => files.write('/new/b', 'too long'), 'STORAGE_FAILED', 'maxStoreSize is 5 bytes'],
    [({ files }) => files.write('/b', {}), 'INVALID_OPTION', 'content must be a string or bytes'],
    [({ files }) => files.write('/b', '', { modified: new Date('x') }), 'INVALID_OPTION', 'a Date from 1970'],
    [(server) => server.fail({ at: 'uplaod' }), 'INVALID_OPTION', 'Did you mean "upload"?'],
    [(server) => server.fail({ at: 'auth', path: '/' }), 'INVALID_OPTION', 'path cannot go with at: "auth"'],
    [(server) => server.fail({ at: 'list', cutAfter: 1 }), 'INVALID_OPTION', 'cutAfter cannot go with'],
    [(server) => server.fail({ at: 'list', reason: 'full' }), 'INVALID_OPTION', 'reason: "full" cannot go with'],
    [() => new FtpServer({ hostnames: ['ftp.test'] }), 'INVALID_OPTION', 'hostnames needs TLS'],
    [() => new SftpServer({ auth: { username: 'a' } }), 'INVALID_OPTION', 'needs a password or a publicKey'],
    [() => new SftpServer({ auth: { username: 'a', publicKey: 'id.pub' } }), 'INVALID_OPTION', 'content of a .pub'],
    [() => new SftpServer().fingerprint, 'NOT_STARTED', 'before you use fingerprint'],
  ])('%s is explained, and changes nothing', ([call, code, message]) => {
    const server = new FtpServer({ files: { '/in/a.csv': 'abc' }, maxStoreSize: 5 })
    expect(() => call(server)).toThrow(expect.objectContaining({ code, message: expect.stringContaining(message) }))
    expect(server.files.list()).toEqual(['in'])
  })
})

test('writes and truncations in any order give what a plain array of bytes would', () => {
  const bytes = fc.uint8Array({ minLength: 1, maxLength: 8 })
  const edit = fc.record({ at: fc.nat(24), bytes: fc.option(bytes) })
  const property = fc.property(bytes, fc.array(edit), fc.nat(30), (base, edits, from) => {
    const [draft, model] = [new Draft(), [...base]]
    for (const { at, bytes } of edits) {
      if (bytes) draft.write(at, Buffer.from(bytes))
      else draft.resize(at)
      if (bytes) for (const [index, byte] of bytes.entries()) model[at + index] = byte
      else model.length = at
    }
    const whole = Array.from(model, (byte) => byte ?? 0)
    expect([...draft.layOver(Buffer.from(base))]).toEqual(whole)
    expect([...draft.layOver(Buffer.from(base), 0, from, from + 5)]).toEqual(whole.slice(from, from + 5))
  })
  fc.assert(property, { seed: 3, numRuns: 500 })
})
