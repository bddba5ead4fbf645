import { constants } from 'node:http2'
import { connect } from 'node:tls'
import express from 'express'
import { Chunked, chunks, SecureAppServer, SecureContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { openPage } from '../support/browser.js'
import { curl, failureOf, http2Client, nodeRequest, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { Wire } from '../support/wire.js'

const start = (options = {}) => started(new SecureContentServer({ http2: true, ...options }))

test('node:http2, curl and Chromium speak HTTP/2, with HTTP/1.1 on the same port', async (context) => {
  const server = await start()
  server.get('/hello/{name}').body('<h1>Hello, {name}</h1>')
  expect((await http2Client(server).send('/hello/node')).text).toContain('node')
  expect((await curl(context, server, '/hello/curl', ['--http2'])).stdout).toContain('curl')
  expect(await textOf(server, '/hello/old', {})).toContain('old')
  const page = await openPage(context, { args: [`--ignore-certificate-errors-spki-list=${server.spki}`] })
  await page.goto(server.urlFor('/hello/Chromium'))
  expect(await page.textContent('h1')).toBe('Hello, Chromium')
  expect(server.requests.slice(0, 4).map(({ httpVersion }) => httpVersion)).toEqual(['2.0', '2.0', '1.1', '2.0'])
  server.verify()
})

test('without http2 a client is given HTTP/1.1', async (context) => {
  const server = await start({ http2: false })
  expect((await curl(context, server, '/', ['--http2', '-w', '%{http_version}'])).stdout).toBe('1.1')
})

test('a request is recorded in the same shape as over HTTP/1.1', async () => {
  const server = await start()
  const body = 'é'.repeat(200_000)
  await http2Client(server).send('/a?b=c', { cookie: ['a=1', 'b=2'] }, body)
  const [request] = server.requests
  expect(request).toMatchObject({
    method: 'POST',
    path: '/a',
    query: { b: 'c' },
    response: { status: 204 },
    aborted: false,
  })
  expect(request.headers).toEqual({ host: `127.0.0.1:${server.port}`, cookie: 'a=1; b=2' })
  expect(request.text()).toBe(body)
})

test('what HTTP/2 forbids is left out of a reply, and the rest is sent', async () => {
  const server = await start()
  const headers = { Connection: 'close', 'Transfer-Encoding': 'chunked', 'Set-Cookie': ['a=1', 'b=2'] }
  const { send } = http2Client(server)
  for (const content of ['ab', chunks(['a', 'b']), () => ['a', 'b']]) {
    server.serveContent(content, { status: 201, reason: 'Unsent', headers, chunked: Chunked.YES })
    expect(await send()).toMatchObject({ text: 'ab', headers: { ':status': 201, 'set-cookie': ['a=1', 'b=2'] } })
    expect(await send('/', { ':method': 'HEAD' })).toMatchObject({ text: '', headers: { ':status': 201 } })
  }
  server.verify()
})

test('repeats of a header that Node sends only once are joined', async () => {
  const server = await start()
  server.serveContent('a', 200, { ETag: ['"a"', '"b"'], 'Content-Length': [1, 1] })
  expect(await http2Client(server).send()).toMatchObject({ text: 'a', headers: { ':status': 200, etag: '"a", "b"' } })
  server.verify()
})

test('a client that offers only HTTP/1.0 by ALPN is answered', async (context) => {
  const server = await start()
  const socket = connect({ host: server.host, port: server.port, ca: server.ca, ALPNProtocols: ['http/1.0'] })
  expect(await new Wire(socket).send('GET / HTTP/1.0\r\n\r\n').closed).toMatch(/^HTTP\/1.1 204/)
  expect((await curl(context, server, '/', ['--http1.0', '-w', '%{http_code}'])).stdout).toBe('204')
})

test('a miss for HEAD gets its head, and the stream ends well', async () => {
  const server = await start()
  server.get('/a')
  expect(await http2Client(server).send('/b', { ':method': 'HEAD' })).toMatchObject({ headers: { ':status': 404 } })
})

test('Express sees the host and the headers as it does over HTTP/1.1', async () => {
  const app = express().get('/', (req, res) => {
    const { hostname, protocol, headersDistinct } = req
    res.json({ hostname, protocol, tags: headersDistinct['x-tag'], copied: new Headers(req.headers).get('host') })
  })
  const server = await started(new SecureAppServer(app, { http2: true }))
  const expected = { hostname: 'localhost', protocol: 'https', tags: ['a', 'b'], copied: 'localhost:8443' }
  const modern = await http2Client(server).send('/', { ':authority': 'localhost:8443', 'x-tag': ['a', 'b'] })
  const old = await nodeRequest(server, '/', { headers: { host: 'localhost:8443', 'x-tag': ['a', 'b'] } })
  expect([JSON.parse(modern.text), JSON.parse(`${old.body}`)]).toEqual([expected, expected])
})

test("for HEAD, Express's sendFile does not take the client to have left", async () => {
  let report
  const outcome = new Promise((resolve) => {
    report = resolve
  })
  const app = express().get('/', (req, res) => {
    const { writable } = req.socket
    res.sendFile(import.meta.filename, { dotfiles: 'allow' }, (error) => report([writable, error]))
  })
  const server = await started(new SecureAppServer(app, { http2: true }))
  await http2Client(server).send('/', { ':method': 'HEAD' })
  expect(await outcome).toEqual([true, undefined])
})

test('the limits hold, and the connection goes on', async () => {
  const server = await start({ maxBodySize: 10, maxHeaderSize: 1000 })
  const { send } = http2Client(server)
  expect((await send('/', {}, Buffer.alloc(1_000_000))).headers[':status']).toBe(413)
  expect((await send('/', { big: 'x'.repeat(2000) })).headers[':status']).toBe(431)
  expect((await send()).headers[':status']).toBe(204)
})

test('a cancelled stream is recorded as aborted, in mid-body or while it waits', async () => {
  const server = await start()
  server.any('/').fault('hang')
  const { session } = http2Client(server)
  const upload = session.request({ ':method': 'POST' }).on('error', () => {})
  upload.write('half')
  const waiting = session.request({})
  await server.waitForRequest()
  waiting.close(constants.NGHTTP2_CANCEL)
  upload.destroy(new Error('cancelled'))
  await server.waitForRequest((request) => request.aborted, { nth: 2 })
  expect(server.requests.map((request) => request.text())).toEqual(['', 'half'])
})

test('a reset ends the streams in flight and keeps the connection; a stop lets a finished reply out', async () => {
  const server = await start()
  server.get('/').hold()
  const { send } = http2Client(server)
  const held = failureOf(send())
  await server.waitForRequest()
  await server.reset()
  expect((await held).code).toBe('ERR_HTTP2_STREAM_ERROR')
  server.serveContent('x'.repeat(300_000))
  const reply = send()
  await server.waitForRequest()
  await server.stop()
  expect((await reply).text).toHaveLength(300_000)
})
