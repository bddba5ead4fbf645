import { inspect } from 'node:util'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { call, curl, failureOf, nodeRequest, postJson, rawReply } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial } from '../support/wire.js'

async function recorded(body, headers = {}) {
  const server = await started(new ContentServer())
  await nodeRequest(server, '/', { method: 'POST', body, headers })
  return server.requests[0]
}

test('a request is recorded as it was sent, a GET with a body too', async () => {
  const server = await started(new ContentServer().serveContent('ok', 201))
  const headers = 'X-Case: 1\r\nx-case: 2\r\nCookie: a=1\r\nCookie: b=2\r\nContent-Length: 2\r\n'
  await rawReply(server, 'GET /caf%C3%A9/a%2Fb/../x?q=a+b&q=%2B&empty&bad=%FC%zz HTTP/1.1', headers, 'hi')
  await server.stop()
  expect({ ...server.requests[0] }).toEqual({
    id: 1,
    receivedAt: expect.any(Date),
    method: 'GET',
    url: '/caf%C3%A9/a%2Fb/../x?q=a+b&q=%2B&empty&bad=%FC%zz',
    path: '/café/a%2Fb/../x',
    query: { q: 'a b', empty: '', bad: 'ü%zz' },
    queries: { q: ['a b', '+'], empty: [''], bad: ['ü%zz'] },
    headers: { host: 'test', connection: 'close', 'x-case': '1, 2', cookie: 'a=1; b=2', 'content-length': '2' },
    rawHeaders: [
      'Host',
      'test',
      'Connection',
      'close',
      'X-Case',
      '1',
      'x-case',
      '2',
      'Cookie',
      'a=1',
      'Cookie',
      'b=2',
      'Content-Length',
      '2',
    ],
    body: Buffer.from('hi'),
    params: {},
    httpVersion: '1.1',
    tls: undefined,
    response: { status: 201, headers: { 'content-type': 'text/plain; charset=utf-8', 'content-length': '2' } },
    aborted: false,
  })
})

test.for([
  ['OPTIONS * HTTP/1.1', '*'],
  ['GET http://example.test/a?b HTTP/1.1', '/a'],
  ['GET //a//b HTTP/1.0', '//a//b'],
  ['PROPFIND /% HTTP/1.1', '/%'],
])('%s is answered, with the path %s', async ([line, path]) => {
  const server = await started(new ContentServer())
  expect(await rawReply(server, line)).toMatch(/^HTTP\/1.1 204/)
  expect(server.requests[0].path).toBe(path)
})

test("names from Object's prototype are ordinary keys", async () => {
  const server = await started(new ContentServer())
  await rawReply(
    server,
    'POST /?__proto__=a&constructor=b HTTP/1.1',
    '__proto__: c\r\nContent-Length: 11\r\n',
    '__proto__=d',
  )
  const [request] = server.requests
  expect(JSON.stringify([request.query, request.form()])).toBe(
    '[{"__proto__":"a","constructor":"b"},{"__proto__":"d"}]',
  )
  expect(Object.entries(request.headers)).toContainEqual(['__proto__', 'c'])
})

test('changing one record does not reach the next', async () => {
  const server = await started(new ContentServer())
  await call(server)
  server.requests[0].headers.host = 'changed'
  server.requests[0].rawHeaders.length = 0
  await call(server)
  expect(server.requests[1].headers.host).toBe(`127.0.0.1:${server.port}`)
})

test.for([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotliCompressSync],
  ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
])('json() undoes %s, and body stays as sent', async ([encoding, compress]) => {
  const body = compress('{"a":"é"}')
  const request = await recorded(body, { 'content-encoding': encoding })
  expect([request.json(), request.body]).toEqual([{ a: 'é' }, body])
})

test.for([
  ['text/plain; charset=ISO-8859-1', Buffer.from('Grüße', 'latin1'), 'Grüße'],
  ['text/plain; charset="windows-1252"', Buffer.from([0x80]), '€'],
  ['text/plain;charset=utf-16le', Buffer.from('Grüße', 'utf16le'), 'Grüße'],
  ['text/plain; charset=shift_jis', Buffer.from([0x93, 0xfa]), '日'],
  ['application/json', Buffer.from('\ufeff{}'), '{}'],
])('text() reads %s', async ([type, body, text]) => {
  expect((await recorded(body, { 'content-type': type })).text()).toBe(text)
})

test('form() reads fields in their charset', async () => {
  const request = await recorded('name=Gr%FC%DFe+dich&tag=a&tag=b', {
    'content-type': 'application/x-www-form-urlencoded; charset=latin1',
  })
  expect(request.form()).toEqual({ name: 'Grüße dich', tag: ['a', 'b'] })
})

test("formData() reads curl's upload", async (context) => {
  const server = await started(new ContentServer())
  await curl(context, server, '/', [
    '-F',
    'title=é',
    '-F',
    `file=@${import.meta.filename};filename=résumé.txt;type=text/x-test`,
  ])
  const form = await server.requests[0].formData()
  expect([form.get('title'), form.get('file').name, form.get('file').type]).toEqual(['é', 'résumé.txt', 'text/x-test'])
  expect(await form.get('file').text()).toContain("reads curl's upload")
  expect(() => server.requests[0].form()).toThrow('formData()')
})

test.for([
  ['json', '{oops', {}, 'The body of POST / is not JSON. It is "{oops"'],
  ['json', '', {}, 'is not JSON. It is empty'],
  ['text', 'plain', { 'content-encoding': 'gzip' }, 'cannot be decoded as "gzip"'],
  ['text', 'plain', { 'content-type': 'text/plain; charset=nope' }, 'cannot be read as "nope"'],
  ['formData', 'plain', { 'content-type': 'text/plain' }, 'is not a form'],
])('%s() of %j explains what is wrong', async ([reader, body, headers, message]) => {
  const request = await recorded(body, headers)
  expect(await failureOf(() => request[reader]())).toMatchObject({
    code: 'INVALID_BODY',
    message: expect.stringContaining(message),
  })
})

test('a record prints as plain data and has a JSON form', async () => {
  const server = await started(new ContentServer())
  await call(server, '/a', postJson({ a: 1 }))
  await call(server, '/b', { method: 'POST', body: Buffer.from([0xff]) })
  expect(inspect(server.requests[0])).not.toMatch(/Socket|Symbol|Function/)
  expect(JSON.parse(JSON.stringify(server.requests))).toMatchObject([
    { id: 1, path: '/a', body: '{"a":1}', bodyEncoding: 'utf8', receivedAt: expect.stringMatching(/Z$/) },
    { id: 2, body: '/w==', bodyEncoding: 'base64' },
  ])
})

test('urlFor builds a URL on this server whatever the path', async () => {
  const server = await started(new ContentServer())
  expect(server.urlFor('a b/é', { q: ['1 2', 3] })).toBe(`${server.url}/a%20b/%C3%A9?q=1+2&q=3`)
  for (const query of [new URLSearchParams('a=1&a=2'), { a: [1, 2], b: undefined }])
    expect(server.urlFor('/', query)).toBe(`${server.url}/?a=1&a=2`)
  expect(() => server.urlFor('/', 'a=1')).toThrow('query must be')
  expect(server.urlFor('//other.test/?a=1')).toBe(`${server.url}//other.test/?a=1`)
})

test('a request that offers an upgrade, as Java and curl send, is served with its body on a connection that goes on', async () => {
  const server = await started(new ContentServer())
  const client = dial(server)
  const head = 'POST / HTTP/1.1\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nContent-Length: 4\r\n'
  await client.send(`${head}\r\nbody`).read('204')
  await client.send(`${head}Expect: 100-continue\r\n\r\n`).read('100 Continue')
  await client.send('late').read('204')
  expect(server.requests.map((request) => request.text())).toEqual(['body', 'late'])
})
