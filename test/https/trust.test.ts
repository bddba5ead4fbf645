import { X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { get } from 'node:https'
import axios from 'axios'
import { SecureContentServer, SmtpServer } from 'localserver'
import { createTransport } from 'nodemailer'
import { expect, test } from 'vitest'
import { curl, failureOf } from '../support/http.js'
import { need, run, started } from '../support/programs.js'
import { pythonGet } from './clients.js'

const start = (options = {}) => started(new SecureContentServer(options).serveContent('secret'))
const UNTRUSTED = 'DEPTH_ZERO_SELF_SIGNED_CERT'
const byFetch = (url) =>
  fetch(url).then(
    (response) => response.text(),
    (error) => error.cause.code,
  )
const byHttps = (url) =>
  new Promise((resolve) =>
    get(url, async (response) => resolve(`${await response.toArray()}`)).on('error', ({ code }) => resolve(code)),
  )

test('the default certificate is EC with SHA-256, names every loopback address, and is no authority', async (context) => {
  const server = await start()
  const certificate = new X509Certificate(server.ca)
  expect(certificate.publicKey.asymmetricKeyDetails).toEqual({ namedCurve: 'prime256v1' })
  expect(certificate.subjectAltName).toBe('DNS:localhost, IP Address:127.0.0.1, IP Address:0:0:0:0:0:0:0:1')
  expect(certificate.ca).toBe(false)
  expect(readFileSync(server.caFile, 'utf8')).toBe(server.ca)
  const openssl = need(context, 'openssl')
  expect((await run(openssl, ['x509', '-text', '-in', server.caFile])).stdout).toContain('ecdsa-with-SHA256')
  expect((await run(openssl, ['verify', '-x509_strict', '-CAfile', server.caFile, server.caFile])).code).toBe(0)
})

test('each helper makes its client verify the server, and without one it is refused', async (context) => {
  const server = await start({ host: 'localhost' })
  expect(await (await server.fetch('/path')).text()).toBe('secret')
  expect(await (await fetch(server.url, { dispatcher: server.dispatcher })).text()).toBe('secret')
  expect((await axios.get(server.url, { httpsAgent: server.agent, proxy: false })).data).toBe('secret')
  expect((await curl(context, server)).stdout).toBe('secret')
  expect(await pythonGet(context, server.url, server.caFile)).toBe('secret')
  expect(server.requests[0]).toMatchObject({ path: '/path', tls: { protocol: 'TLSv1.3', clientName: undefined } })
  expect([await byFetch(server.url), await byHttps(server.url)]).toEqual([UNTRUSTED, UNTRUSTED])
})

test('hostnames are added to the loopback names', async (context) => {
  const server = await start({ hostnames: ['api.example.test', '*.bücher.test'] })
  for (const name of ['api.example.test', 'shop.xn--bcher-kva.test']) {
    const args = [
      '-sS',
      '--cacert',
      server.caFile,
      '--resolve',
      `${name}:${server.port}:127.0.0.1`,
      `https://${name}:${server.port}`,
    ]
    expect((await run(need(context, 'curl'), args)).stdout).toBe('secret')
  }
  expect(await (await server.fetch('/')).text()).toBe('secret')
})

test('trust() reaches fetch and node:https, lasts through an outage, and ends for pooled connections too', async () => {
  const server = await start()
  {
    using _ = server.trust()
    await server.whileStopped(() => {})
    expect([await byFetch(server.url), await byHttps(server.url)]).toEqual(['secret', 'secret'])
  }
  expect([await byFetch(server.url), await byHttps(server.url)]).toEqual([UNTRUSTED, UNTRUSTED])
})

test('trusts are counted one by one, and stop ends those of its server', async () => {
  const [one, two, other] = [await start(), await start(), await start({ hostnames: ['other.test'] })]
  const first = one.trust()
  two.trust()
  first.dispose()
  first.dispose()
  expect([await byFetch(one.url), await byFetch(other.url)]).toEqual(['secret', UNTRUSTED])
  await two.stop()
  expect(await byFetch(one.url)).toBe(UNTRUSTED)
})

test('a helper that is read before the start says so', async () => {
  expect(await failureOf(() => new SecureContentServer().ca)).toMatchObject({ code: 'NOT_STARTED' })
})

test('an env that was read before a stop works again after the next start', async (context) => {
  const server = await start()
  const { env } = server
  await (await server.stop()).start()
  expect((await run(need(context, 'curl'), ['-sS', server.url], { env })).stdout).toBe('secret')
})

test('trust() follows a mail server to the certificate that configure() gives it', async () => {
  const smtp = await started(new SmtpServer({ tls: 'starttls' }))
  using _ = smtp.trust()
  await smtp.configure({ hostnames: ['other.test'] })
  await createTransport(smtp.url).sendMail({ from: 'a@example.test', to: 'b@example.test' })
  expect(smtp.outbox[0].secure).toBe(true)
})
