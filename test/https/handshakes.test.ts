import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { SecureContentServer } from 'localserver'
import { describe, expect, test, vi } from 'vitest'
import { curl, failureOf, nodeRequest, statusOf } from '../support/http.js'
import { need, run, started, temporaryFolder } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'
import { pythonGet } from './clients.js'

const start = (options = {}) => started(new SecureContentServer(options))

/** The client can see a handshake fail before the server does. */
const expectTimeOutToName = (server, reason: string | RegExp) =>
  vi.waitFor(() => expect(server.waitForRequest('/never', { timeout: 5 })).rejects.toThrow(reason), {
    timeout: 10_000,
    interval: 1,
  })

test.for([
  ['expired', 'CERT_HAS_EXPIRED', /has expired/, 10],
  ['not-yet-valid', 'CERT_NOT_YET_VALID', /not yet valid/, 9],
  ['wrong-host', 'ERR_TLS_CERT_ALTNAME_INVALID', /mismatch|no alternative certificate subject name/, 64],
  ['untrusted', 'DEPTH_ZERO_SELF_SIGNED_CERT', /self.signed certificate/, 18],
])(
  'the preset %s fails for that reason alone in Node, curl and Python',
  async ([badCertificate, code, words, number], context) => {
    const server = await start({ badCertificate })
    expect((await failureOf(server.fetch('/'))).cause.code).toBe(code)
    expect((await failureOf(nodeRequest(server))).code).toBe(code)
    await expectTimeOutToName(server, new RegExp(`A TLS handshake failed: .*badCertificate: '${badCertificate}'`))
    expect(await curl(context, server)).toMatchObject({ code: 60, stderr: expect.stringMatching(words) })
    expect(await pythonGet(context, server.url, server.caFile)).toMatch(words)
    // OpenSSL's own client goes on after an error, and so lists every one.
    const args = [
      's_client',
      '-connect',
      `127.0.0.1:${server.port}`,
      '-CAfile',
      server.caFile,
      '-verify_ip',
      '127.0.0.1',
    ]
    expect((await run(need(context, 'openssl'), args)).stderr.match(/(?<=verify error:num=)\d+/g)).toEqual([
      `${number}`,
    ])
    expect(server.requests).toEqual([])
  },
)

test('minVersion and maxVersion bound the protocol', async () => {
  const old = await start({ maxVersion: 'TLSv1.2' })
  await statusOf(old)
  expect(old.requests[0].tls.protocol).toBe('TLSv1.2')
  const modern = await start({ minVersion: 'TLSv1.3' })
  expect((await failureOf(nodeRequest(modern, '/', { maxVersion: 'TLSv1.2' }))).message).toMatch('protocol version')
  await expectTimeOutToName(modern, 'no TLS version in common')
  const legacy = await start({ maxVersion: 'TLSv1.1' })
  expect((await failureOf(nodeRequest(legacy))).message).toMatch(/protocol/)
  await nodeRequest(legacy, '/', { minVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0' })
  expect(legacy.requests[0].tls.protocol).toBe('TLSv1.1')
})

test('plain text, silence and a client that leaves in mid-handshake harm nothing', async () => {
  const server = await start()
  dial(server)
  await exchange(server, 'GET / HTTP/1.1\r\n\r\n')
  await expectTimeOutToName(server, 'the client sent plain text where TLS was due')
  dial(server).socket.end()
  await expectTimeOutToName(server, 'left without starting TLS')
  const leaving = dial(server).send('\x16\x03\x01\x02\x00')
  leaving.socket.end()
  await leaving.closed
  expect(await statusOf(server)).toBe(204)
})

describe('client certificates', () => {
  test('an issued certificate is let in, and its name is recorded as given', async (context) => {
    const server = await start({ requireClientCert: true })
    const name = 'billing, O=forged + "é"'
    const client = await server.issueClientCert(name)
    const file = join(temporaryFolder(), 'client.pem')
    writeFileSync(file, client.key + client.cert)
    await server.restart()
    await nodeRequest(server, '/', client)
    expect((await curl(context, server, '/', ['--cert', file])).code).toBe(0)
    expect(server.requests.map(({ tls }) => tls.clientName)).toEqual([name, name])
  })

  test.for(['TLSv1.2', 'TLSv1.3'])(
    'a missing or foreign one is refused under %s, and leaves no record',
    async (maxVersion) => {
      const [server, other] = await Promise.all([
        start({ requireClientCert: true, maxVersion }),
        start({ requireClientCert: true }),
      ])
      await failureOf(nodeRequest(server))
      await expectTimeOutToName(server, 'the client sent no certificate')
      await failureOf(nodeRequest(server, '/', await other.issueClientCert('stranger')))
      await expectTimeOutToName(server, "the client's certificate was refused")
      expect(server.requests).toEqual([])
    },
  )

  test('clientCa lets in what your own authority signed, and nothing else', async (context) => {
    const line = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout - -subj /CN=own'
    const { stdout: pem } = await run(need(context, 'openssl'), line.split(' '))
    const server = await start({ clientCa: pem })
    await failureOf(nodeRequest(server))
    await nodeRequest(server, '/', { key: pem, cert: pem })
    expect(server.requests.map(({ tls }) => tls.clientName)).toEqual(['own'])
    await expect(server.issueClientCert('a')).rejects.toThrow('no clientCa of your own')
  })
})
