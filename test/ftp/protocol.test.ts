import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import { connect as connectTls } from 'node:tls'
import fc from 'fast-check'
import { FtpServer, useServer } from 'localserver'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest'
import { CommandReader, MAX_LINE } from '../../src/ftp/command-reader.js'
import { started } from '../support/programs.js'
import { dial, Wire } from '../support/wire.js'
import { control, loggedIn } from './support.js'

const server = useServer(new FtpServer({ tls: 'explicit' }), { beforeAll, afterAll, beforeEach, afterEach })
server.files.write('/in/a.csv', 'hello', { modified: new Date('2020-03-01T12:00:05Z') })
server.files.write('/in/sub/', '', { modified: new Date('2020-01-02T00:00:00Z') })

const problems = (of = server) => of.waitForUpload('/never', { timeout: 0 }).catch((error) => error.message)

/** Checks a list of lines, each with the code that it must get. */
async function expectCodes(talk, script) {
  const codes = await talk.codes(...script.map(([line]) => line))
  expect(script.map(([line], index) => [line, codes[index]])).toEqual(script)
}

async function fetched(talk, command) {
  const data = await talk.data()
  expect([await talk.ask(command), await talk.reply()].map((reply) => reply.slice(0, 3))).toEqual(['150', '226'])
  return data.closed
}

describe('replies', () => {
  test('those of RFC 959, also to commands that are out of order', async () => {
    await expectCodes(await control(server), [
      ['PASS early', 503],
      ['RETR in/a.csv', 530],
      ['PASV', 530],
      ['USER', 501],
      ['user ann', 331],
      ['CWD in', 530],
      ['PASS', 230],
      ['SYST', 215],
      ['NOOP', 200],
      ['HELP', 214],
      ['STAT', 211],
      ['STAT in', 212],
      ['STAT in/a.csv', 213],
      ['TYPE A', 200],
      ['TYPE E', 504],
      ['MODE B', 504],
      ['STRU F', 200],
      ['ALLO 5', 202],
      ['STOU', 502],
      ['WHAT', 500],
      ['RETR in/a.csv', 425],
      ['CWD in/a.csv', 550],
      ['CWD in', 250],
      ['CDUP', 200],
      ['MKD in', 550],
      ['RMD in', 550],
      ['DELE in', 550],
      ['RNTO b', 503],
      ['RNFR none', 550],
      ['RNFR in', 350],
      ['NOOP', 200],
      ['RNTO b', 503],
      ['RNFR in', 350],
      ['RNTO in/sub/in', 553],
      ['PASV', 227],
      ['STOR none/a', 553],
      ['STOR a', 425],
      ['PORT 127,0,0,1,300,1', 501],
      ['ABOR', 226],
      ['QUIT', 221],
    ])
    expect(server.files.list('/in')).toEqual(['a.csv', 'sub'])
  })

  test('a quote in a folder is doubled', async () => {
    expect(await (await loggedIn(server)).ask('MKD say "hi"')).toBe('257 "/say ""hi""" was created\r\n')
  })

  test('those of RFC 2428', async () => {
    const talk = await loggedIn(server)
    expect(await talk.ask('EPSV 1')).toMatch(/^229 .*\(\|\|\|\d+\|\)\r\n$/)
    expect(await talk.ask('EPSV 2')).toMatch(/^522 .*\(1\)\r\n$/)
    await expectCodes(talk, [
      ['EPRT |2|::1|50000|', 522],
      ['EPRT |1|127.0.0.1|', 501],
      ['EPRT !1!127.0.0.1!50000!', 200],
      ['EPSV ALL', 200],
      ['PASV', 501],
      ['EPRT |1|127.0.0.1|50000|', 501],
    ])
  })

  test('those of RFC 3659', async () => {
    const talk = await loggedIn(server)
    expect(await talk.ask('FEAT')).toMatch(/^211-.*\r\n(?: .*\r\n)* MLST type\*;size\*;modify\*;.*\r\n REST STREAM\r\n/)
    expect(await talk.ask('SIZE in/a.csv')).toBe('213 5\r\n')
    expect(await talk.ask('MDTM in/a.csv')).toBe('213 20200301120005\r\n')
    expect(await fetched(talk, 'MLSD in')).toBe(
      'type=file;size=5;modify=20200301120005;unix.mode=0644; a.csv\r\n' +
        'type=dir;modify=20200102000000;unix.mode=0755; sub\r\n',
    )
    expect(await talk.ask('OPTS MLST Size;colour;')).toBe('200 MLST OPTS size;\r\n')
    expect(await talk.ask('MLST in/a.csv')).toBe('250-Listing\r\n size=5; /in/a.csv\r\n250 End\r\n')
    await expectCodes(talk, [
      ['SIZE in', 550],
      ['MLSD in/a.csv', 501],
      ['REST -1', 501],
      ['EPSV', 229],
      ['REST 6', 350],
      ['RETR in/a.csv', 554],
      ['MFMT 20210230000000 in/a.csv', 501],
      ['MFMT 20210228000000 in/a.csv', 213],
      ['SITE CHMOD 600 in/a.csv', 200],
    ])
    expect(server.files.stat('/in/a.csv')).toMatchObject({ modified: new Date('2021-02-28'), mode: 0o600 })
    expect(await fetched(talk, 'RETR in/a.csv')).toBe('hello')
  })

  test('those of RFC 4217, where a command that is sent along with AUTH is not run', async () => {
    const strict = await started(new FtpServer({ requireTls: true }))
    const talk = await control(strict)
    await expectCodes(talk, [
      ['USER ann', 530],
      ['PBSZ 0', 503],
      ['AUTH GSSAPI', 504],
      ['AUTH TLS\r\nUSER smuggled', 234],
    ])
    talk.wire = new Wire(connectTls({ socket: talk.wire.socket, ca: strict.ca, host: strict.host }))
    await expectCodes(talk, [
      ['PASS secret', 503],
      ['AUTH TLS', 534],
      ['PROT P', 503],
      ['USER ann', 331],
      ['PASS secret', 230],
      ['EPSV', 229],
      ['LIST', 521],
      ['PBSZ 0', 200],
      ['PROT S', 536],
      ['PROT X', 504],
      ['PROT C', 534],
      ['PROT P', 200],
    ])
  })

  test('LIST takes flags, a file and wildcards, and no name can forge a line', async () => {
    server.files.write('/odd/a\r\n226 b', '')
    const talk = await loggedIn(server)
    const line = '-rw-r--r-- 1 owner group            5 Mar  1  2020 a.csv\r\n'
    expect(await fetched(talk, 'LIST -la in/a.csv')).toBe(line)
    expect(await fetched(talk, 'NLST in/*.c?v')).toBe('in/a.csv\r\n')
    expect(await fetched(talk, 'NLST in/*.txt')).toBe('')
    expect(await fetched(talk, 'LIST odd')).toMatch(/^[^\n]* \d\d:\d\d a\?\?226 b\r\n$/)
    expect((await talk.ask('STAT odd')).match(/^\d+/gm)).toEqual(['212', '212'])
  })

  test('REST and STOR resume an upload', async () => {
    const talk = await loggedIn(server)
    const data = await talk.data()
    expect(await talk.codes('REST 4', 'STOR in/a.csv')).toEqual([350, 150])
    data.socket.end('!!')
    expect(await talk.reply()).toMatch(/^226/)
    expect(server.uploads[0].text()).toBe('hell!!')
  })
})

describe('bad input', () => {
  test('an endless line gets 500, and the server goes on', async () => {
    const talk = await control(server)
    talk.wire.send('A'.repeat(MAX_LINE + 1))
    expect(await talk.wire.closed).toBe('500 The line is longer than 8192 bytes\r\n')
    expect(await (await control(server)).codes('NOOP')).toEqual([200])
  })

  test('a name that is not UTF-8 is refused, not mangled', async () => {
    const talk = await loggedIn(server)
    talk.wire.send('MKD caf\xe9\r\n')
    expect(await talk.reply()).toMatch(/^501 .*UTF-8/)
    expect(server.files.list()).toEqual(['in'])
  })

  test('a data connection that never comes gets 425', async () => {
    const hasty = await started(new FtpServer({ dataTimeout: 5 }))
    const talk = await loggedIn(hasty)
    expect(await talk.codes('EPSV', 'STOR a')).toEqual([229, 150])
    expect(await talk.reply()).toBe('425 No data connection came within 5 ms\r\n')
    expect([await talk.codes('NOOP'), hasty.files.list(), hasty.uploads]).toEqual([[200], [], []])
  })

  // Only Linux has every address of 127.0.0.0/8 without setting it up.
  test.runIf(process.platform === 'linux')('data goes to no other address, and comes from none', async () => {
    const talk = await loggedIn(server)
    const port = await talk.passivePort()
    await talk.ask('STOR b')
    await new Wire(connect({ port, host: server.host, localAddress: '127.0.0.2' })).send('forged').closed
    dial({ host: server.host, port }).socket.end('real')
    expect(await talk.reply()).toMatch(/^226/)
    expect(server.uploads.map((each) => each.text())).toEqual(['real'])
    expect(await problems()).toContain('Refused a data connection from 127.0.0.2')

    const other = createServer().listen(0, '127.0.0.2')
    onTestFinished(() => void other.close())
    await once(other, 'listening')
    const { port: aim } = other.address()
    const tries = [`EPRT |1|127.0.0.2|${aim}|`, `PORT 127,0,0,2,${aim >> 8},${aim & 255}`, 'LIST']
    expect(await talk.codes(...tries)).toEqual([501, 501, 425])
  })

  test.for([
    ['dies', (talk, data) => [data, talk.wire].map(({ socket }) => socket.end())],
    ['resets its data connection', (_, data) => data.socket.resetAndDestroy()],
    ['aborts', (talk) => talk.wire.send('\xff\xf4\xff\xf2ABOR\r\n')],
  ])('a client that %s midway leaves no upload, and the earlier file whole', async ([, leave]) => {
    const talk = await loggedIn(server)
    const data = await talk.data()
    await talk.ask('STOR in/a.csv')
    data.send('half')
    await (await control(server)).ask('NOOP')
    leave(talk, data)
    await expect.poll(() => server.operations.find(({ type }) => type === 'upload').outcome).toBe('failed')
    expect([server.uploads, `${server.files.read('/in/a.csv')}`]).toEqual([[], 'hello'])
  })

  test('an ABOR that comes before its transfer has begun still breaks it off', async () => {
    const talk = await loggedIn(server)
    await once((await talk.data()).socket.end(), 'finish')
    const replies = [await talk.ask('STOR in/a.csv\r\nABOR'), await talk.reply(), await talk.reply()]
    expect([replies.map((reply) => reply.slice(0, 3)), server.uploads]).toEqual([['150', '426', '226'], []])
  })

  test('a client that leaves during a delay has nothing done', async () => {
    server.fail({ at: 'delete', delay: 60_000 })
    const talk = await loggedIn(server)
    talk.wire.socket.end('DELE in/a.csv\r\n')
    await talk.wire.closed
    expect(server.operations.at(-1)).toMatchObject({ type: 'delete', outcome: 'failed' })
    expect(server.files.has('/in/a.csv')).toBe(true)
  })

  test('commands that are sent at once are all answered, in order', async () => {
    const { wire } = await control(server)
    wire.socket.end(`USER a\r\nPASS b\r\n${'PWD\r\n'.repeat(3000)}MKD last\r\nQUIT\r\n`)
    expect((await wire.closed).match(/^\d+/gm)).toEqual(['331', '230', ...Array(3001).fill('257'), '221'])
  })
})

describe('seeded input', () => {
  const verbs = 'CWD MKD RMD RNFR RNTO SIZE MDTM MFMT MLST STAT REST OPTS SITE TYPE LIST STOR ABOR PROT'.split(' ')
  const words = ['..', '/', 'x', '*', '"', ' ', '\r', '\n', '\0', '\xff', '\xc3\xa9', '-l', '9', '__proto__']
  const argument = fc.array(fc.constantFrom(...words), { maxLength: 6 }).map((parts) => parts.join(''))
  const command = fc.tuple(fc.constantFrom(...verbs), argument).map(([verb, rest]) => `${verb} ${rest}\r\n`)
  const noise = fc.uint8Array({ maxLength: 30 }).map((bytes) => `${Buffer.from(bytes).toString('latin1')}\n`)
  const input = fc.array(fc.oneof(command, command, command, noise), { maxLength: 40, size: 'max' })
  const bytesOf = (lines) => Buffer.from(lines.join(''), 'latin1')

  test('the reader gives the same commands however the bytes are split', () => {
    const huge = fc.integer({ min: MAX_LINE - 3, max: MAX_LINE + 1 }).map((length) => `${'x'.repeat(length)}\r\n`)
    const property = fc.property(input, huge, fc.integer({ min: 1, max: 200 }), (lines, long, size) => {
      const bytes = bytesOf([...lines, 'ABOR\r\n', long, 'NOOP\r\n'])
      const reader = new CommandReader()
      const pieces = []
      for (let start = 0; start < bytes.length; start += size)
        pieces.push(...reader.read(bytes.subarray(start, start + size)))
      expect(pieces).toEqual(new CommandReader().read(bytes))
      expect(pieces.filter(({ fault, argument }) => !fault && /[\r\n\0]/.test(argument))).toEqual([])
      expect(pieces.at(-1).verb).toBe(long.length > MAX_LINE ? '' : 'NOOP')
    })
    fc.assert(property, { seed: 959, numRuns: 100 })
  })

  test('the server gives each command one well-formed reply, and none is an internal error', async () => {
    const property = fc.asyncProperty(input, async (lines) => {
      const { wire } = await loggedIn(server)
      wire.socket.end(bytesOf(lines))
      const replies = await wire.closed
      expect(replies).toMatch(/^(?:(?:\d{3}-.*\r\n(?: .*\r\n)*)?(?!451)\d{3} .*\r\n)*$/)
      expect(replies.match(/^\d{3} /gm) ?? []).toHaveLength(new CommandReader().read(bytesOf(lines)).length)
    })
    await fc.assert(property, { seed: 959, numRuns: 60 })
    expect(`${server.files.read('/in/a.csv')}`).toBe('hello')
  })
})
