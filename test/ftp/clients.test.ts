import { randomBytes } from 'node:crypto'
import { FtpServer, useServer } from 'localserver'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { started } from '../support/programs.js'
import { basicFtp, collected, curl, LOGIN, sourceOf } from '../support/transfer.js'
import { python } from './support.js'

const files = { '/in/empty': '', '/in/Zoë 注文.csv': 'one\r\ntwo\n', '/out/': '' }
const LONG = randomBytes(300_000).toString('hex')

const PASSIVE = [
  ['EPSV', []],
  ['PASV', ['--disable-epsv']],
]
/** curl 7.88, which Debian 12 has, leaves TLS out of an active connection. ftplib covers that pair. */
const ACTIVE = [
  ['EPRT', ['-P', '127.0.0.1']],
  ['PORT', ['-P', '127.0.0.1', '--disable-eprt']],
]

describe.for([false, 'explicit', 'implicit'])('with tls: %s', (tls) => {
  const hooks = { beforeAll, afterAll, beforeEach, afterEach }
  const server = useServer(new FtpServer({ files, tls, requireTls: Boolean(tls) }), hooks)
  const sent = () => server.uploads.map((each) => [each.path, each.text(), each.user, each.secure])
  const SENT = [
    ['/out/long é.txt', LONG, 'ann', Boolean(tls)],
    ['/out/empty', '', 'ann', Boolean(tls)],
  ]

  test('basic-ftp uploads, lists and downloads', async () => {
    const client = await basicFtp(server, { secure: tls === 'explicit' || tls })
    await client.cd('out')
    await client.uploadFrom(sourceOf(LONG), 'long é.txt')
    await client.uploadFrom(sourceOf(''), 'empty')
    expect(sent()).toEqual(SENT)
    expect((await client.list('/in')).map(({ name }) => name)).toEqual(['Zoë 注文.csv', 'empty'])
    expect(`${await collected((sink) => client.downloadTo(sink, 'long é.txt', 6))}`).toBe(LONG.slice(6))
    expect(await collected((sink) => client.downloadTo(sink, '../in/empty'))).toHaveLength(0)
  })

  test.for(tls ? PASSIVE : [...PASSIVE, ...ACTIVE])('curl does so after %s', async ([, mode], context) => {
    const flags = [...mode, ...(tls ? ['--ssl-reqd', '--cacert', server.caFile] : [])]
    const call = (path, args = [], input = '') => curl(context, [...flags, ...args, server.url + path], { input })
    expect(await call('/out/long%20%C3%A9.txt', ['-T', '-'], LONG)).toMatchObject({ code: 0 })
    const [empty, names, long] = await Promise.all([
      call('/out/empty', ['-T', '-']),
      call('/in/', ['-l']),
      call('/out/long%20%C3%A9.txt', ['-C', '6']),
    ])
    expect([empty.code, names.stdout, long.stdout]).toEqual([0, 'Zoë 注文.csv\nempty\n', LONG.slice(6)])
    expect(sent()).toEqual(SENT)
  })

  test('ftplib does so in passive and in active mode', async (context) => {
    const source = `
result = []
for passive in (True, False):
    ftp = connect(given['port'], given['tls'], given.get('ca'))
    ftp.set_pasv(passive)
    ftp.storbinary('STOR /out/long é.txt', io.BytesIO(given['long'].encode()))
    ftp.storbinary('STOR /out/empty', io.BytesIO())
    sizes = {name: facts['size'] for name, facts in ftp.mlsd('in', ['size'])}
    result.append([sizes, ftp.nlst('in'), get(ftp, 'out/long é.txt', 6), get(ftp, 'in/empty')])
    ftp.quit()`
    const result = await python(context, source, { port: server.port, tls, ca: tls && server.caFile, long: LONG })
    const each = [{ 'Zoë 注文.csv': '9', empty: '0' }, ['in/Zoë 注文.csv', 'in/empty'], LONG.slice(6), '']
    expect(result).toEqual([each, each])
    expect(sent()).toEqual([...SENT, ...SENT])
  })
})

test("ftplib's abort, which is urgent data, breaks off a transfer and keeps the session", async (context) => {
  const server = await started(new FtpServer())
  const source = `
ftp = connect(given)
data = ftp.transfercmd('STOR half')
data.sendall(b'half')
result = [ftp.abort()[:3], ftp.getresp()[:3], ftp.nlst()]`
  expect(await python(context, source, server.port)).toEqual(['426', '226', []])
  expect(server.uploads).toEqual([])
})

test('a client refuses a bad certificate, and a time-out says so', async () => {
  const server = await started(new FtpServer({ tls: 'explicit', badCertificate: 'expired' }))
  await expect(basicFtp(server, { secure: true })).rejects.toMatchObject({ code: 'CERT_HAS_EXPIRED' })
  await expect.poll(() => server.waitForUpload('/a', { timeout: 0 }).catch(String)).toContain('A TLS handshake failed')
})

test('a time-out says that a client spoke TLS to a plain server', async (context) => {
  const server = await started(new FtpServer())
  await curl(context, [`ftps://127.0.0.1:${server.port}/`])
  await expect(server.waitForUpload('/a', { timeout: 1 })).rejects.toThrow("Give the server tls: 'implicit'")
})

test('auth takes one login, or asks a function', async () => {
  const fixed = await started(new FtpServer({ auth: LOGIN }))
  await expect(basicFtp(fixed, { password: 'wrong' })).rejects.toMatchObject({ code: 530 })
  await expect(basicFtp(fixed, { user: 'bob' })).rejects.toMatchObject({ code: 530 })
  expect(await (await basicFtp(fixed)).pwd()).toBe('/')

  const asked = []
  const judged = await started(new FtpServer({ auth: async (login) => asked.push(login) > 1 }))
  await expect(basicFtp(judged)).rejects.toMatchObject({ code: 530 })
  await basicFtp(judged)
  expect(asked[1]).toEqual({ ...LOGIN, secure: false })
})

test.for([false, 'explicit'])(
  'with tls: %s, an upload whose data connection is reset is not finished',
  async (tls, context) => {
    const server = await started(new FtpServer({ tls }))
    const script = `
import socket, struct
ftp, result = connect(*given), []
for _ in range(20):
    data = ftp.transfercmd('STOR a')
    data.sendall(b'x' * 300001)
    data.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack('ii', 1, 0))
    version = data.version() if hasattr(data, 'version') else None
    data.close()
    try: ftp.voidresp()
    except ftplib.error_temp as error: result.append([str(error)[:3], version])`
    expect(await python(context, script, [server.port, tls, tls && server.caFile])).toEqual(
      Array(20).fill(['426', tls ? 'TLSv1.2' : null]),
    )
    expect(server.uploads).toEqual([])
  },
)
