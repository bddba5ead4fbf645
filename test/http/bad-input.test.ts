import { gzipSync } from 'node:zlib'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { call, curl, failureOf, nodeRequest, rawReply, statusOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'

test.for([
  ['NOT HTTP\r\n\r\n', 400, 'not valid HTTP/1.1'],
  ['BAN /a HTTP/1.1\r\n\r\n', 400, "the method BAN, which Node's HTTP/1.1 parser does not know"],
  ['patch /a HTTP/1.1\r\n\r\n', 400, 'case-sensitive, so send PATCH'],
  ['GET / HTTP/1.1\r\nBad Header: 1\r\n\r\n', 400, 'Invalid header token'],
  ['POST / HTTP/1.1\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab', 400, 'Content-Length'],
  ['POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\nzz\r\n', 400, 'chunk size'],
  ['\x16\x03\x01\x02\x00\x01', 400, 'began a TLS handshake'],
  ['CONNECT example.test:443 HTTP/1.1\r\n\r\n', 501, 'not a proxy'],
  [`GET / HTTP/1.1\r\nX: ${'a'.repeat(2_000_000)}\r\n\r\n`, 431, 'larger than 64 KiB'],
])('malformed input %# gets its reason, is named in a time-out, and harms nothing', async ([bytes, status, reason]) => {
  const server = await started(new ContentServer())
  await call(server, '/before')
  expect(await exchange(server, bytes)).toMatch(new RegExp(`^HTTP/1.1 ${status} [\\s\\S]*${reason}`))
  await call(server, '/after')
  expect(server.requests.map(({ path }) => path)).toEqual(['/before', '/after'])
  await expect(server.waitForRequest('/x', { timeout: 0 })).rejects.toThrow(reason)
})

test.for([
  ['BAN', 'BAN /a', "Node's HTTP/1.1 parser does not know"],
  ['PATCH', 'patch /a', 'case-sensitive'],
  ['CONNECT', 'CONNECT example.test:443', 'not a proxy'],
])('verify() names the %s route that a refused request could not reach', async ([method, line, reason]) => {
  const server = await started(new ContentServer())
  server.get('/a')
  await exchange(server, `${line} HTTP/1.1\r\n\r\n`)
  server.route({ method, path: '/a' })
  server.verify()
  await exchange(server, `${line} HTTP/1.1\r\n\r\n`)
  expect(() => server.verify()).toThrow(new RegExp(`${method} /a .*could not get a request:\\s.*${reason}`))
})

test('a request pipelined before a malformed one gets its answer first', async () => {
  const server = await started(new ContentServer().serveContent('good', { delay: 1 }))
  expect(await exchange(server, 'GET / HTTP/1.1\r\n\r\nNOT HTTP\r\n\r\n')).toMatch(/^HTTP\/1.1 200.*goodHTTP\/1.1 400/s)
})

test('pipelined requests are answered and recorded in order', async () => {
  const server = await started(new ContentServer())
  server.any('/slow').body('1').delay(5)
  server.any('/fast').body('2')
  const reply = await exchange(
    server,
    'POST /slow HTTP/1.1\r\nContent-Length: 1\r\n\r\naGET /fast HTTP/1.1\r\nConnection: close\r\n\r\n',
  )
  expect(reply.match(/(?<=\r\n\r\n)\d/g)).toEqual(['1', '2'])
  expect(server.requests.map(({ path }) => path)).toEqual(['/slow', '/fast'])
})

test.for(['end', 'resetAndDestroy'])('a client that leaves in mid-body by %s is recorded as aborted', async (leave) => {
  const server = await started(new ContentServer())
  const client = dial(server).send('POST /up HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 100\r\n\r\nhalf')
  await client.read('100 Continue')
  client.socket[leave]()
  expect(await server.waitForRequest()).toMatchObject({ aborted: true, body: Buffer.from('half'), response: undefined })
  expect(await statusOf(server)).toBe(204)
})

test('headers up to the limit are all kept', async () => {
  const server = await started(new ContentServer())
  await rawReply(server, 'GET / HTTP/1.1', `${'A: b\r\n'.repeat(3000)}Big: ${'x'.repeat(30_000)}\r\n`)
  expect(server.requests[0].rawHeaders).toHaveLength(2 * 3003)
})

test('a body past the limit gets 413 from every client, and one at the limit is taken', async (context) => {
  const server = await started(new ContentServer({ maxBodySize: 1000 }))
  const big = Buffer.alloc(5_000_000)
  expect(await statusOf(server, '/', { method: 'POST', body: big.subarray(0, 1000) })).toBe(204)
  expect(await statusOf(server, '/', { method: 'POST', body: big })).toBe(413)
  const chunked = await nodeRequest(server, '/', {
    method: 'POST',
    body: big,
    headers: { 'transfer-encoding': 'chunked' },
  })
  expect(`${chunked.status} ${chunked.body}`).toMatch(/^413 .*larger than 1000 B. Raise the server's maxBodySize/)
  expect((await curl(context, server, '/', ['-d', 'x'.repeat(1001), '-w', '%{http_code}'])).stdout).toMatch(/413$/)
  expect(server.requests.map(({ body, response }) => [body.length, response.status])).toEqual([
    [1000, 204],
    [0, 413],
    [0, 413],
    [0, 413],
  ])
  expect((await failureOf(() => server.requests[1].text())).code).toBe('BODY_TOO_LARGE')
})

test('a client that asks first is refused before it sends the body', async () => {
  const server = await started(new ContentServer())
  const client = dial(server).send('PUT / HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 104857601\r\n\r\n')
  expect(await client.read('\r\n')).toBe('HTTP/1.1 413 Payload Too Large\r\n')
})

test('a body that is too large once decompressed fails on reading', async () => {
  const server = await started(new ContentServer({ maxBodySize: 20_000 }))
  await call(server, '/', {
    method: 'POST',
    body: gzipSync(Buffer.alloc(10_000_000)),
    headers: { 'content-encoding': 'gzip' },
  })
  expect((await failureOf(() => server.requests[0].text())).code).toBe('BODY_TOO_LARGE')
})

test('past maxRequests the oldest go from requests, calls and unmatched, and verify still knows', async () => {
  const server = await started(new ContentServer({ maxRequests: 20 }))
  const route = server.get('/hit')
  await statusOf(server, '/miss')
  for (let count = 0; count < 49; count++) await statusOf(server, '/hit')
  expect(server.requests.length).toBeLessThanOrEqual(20)
  expect(server.requests.length + server.droppedRequests).toBe(50)
  expect(server.requests.at(-1).id).toBe(50)
  expect([route.calls, server.unmatched]).toEqual([server.requests, []])
  expect(await server.waitForRequest('/hit')).toBe(server.requests[0])
  expect(() => server.verify()).toThrow('No route matches GET /miss')
  await expect(server.waitForRequest('/miss', { timeout: 0 })).rejects.toThrow(/\d+ older requests had been dropped/)
})

test('past maxRecordedBytes the oldest go, and the newest always stays', async () => {
  const server = await started(new ContentServer({ maxRecordedBytes: 25_000 }))
  for (const size of [10_000, 10_001, 10_002]) await call(server, '/', { method: 'POST', body: Buffer.alloc(size) })
  expect(server.requests.map(({ body }) => body.length)).toEqual([10_001, 10_002])
  await call(server, '/', { method: 'POST', body: Buffer.alloc(30_000) })
  expect([server.requests.length, server.droppedRequests]).toEqual([1, 3])
})
