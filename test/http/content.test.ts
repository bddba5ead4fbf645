import { Readable } from 'node:stream'
import { brotliDecompressSync, gunzipSync, inflateSync } from 'node:zlib'
import axios from 'axios'
import { Chunked, ContentServer, chunks } from 'localserver'
import { assert, describe, expect, test } from 'vitest'
import { call, curl, deferred, failureOf, nodeRequest, rawReply, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'

const serving = (...args) => started(new ContentServer().serveContent(...args))
const TEXT = 'Content-Type: text/plain; charset=utf-8'

test('every request gets 204 until the server is told otherwise', async () => {
  expect(await rawReply(await started(new ContentServer()), 'DELETE /any HTTP/1.1')).toBe(
    'HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n',
  )
})

test.for([
  ['Grüße 😀', 'text/plain; charset=utf-8', 'Grüße 😀'],
  ['<!DOCTYPE html><p>hi', 'text/html; charset=utf-8', '<!DOCTYPE html><p>hi'],
  ['\n<h1>hi</h1>', 'text/html; charset=utf-8', '\n<h1>hi</h1>'],
  ['<?xml version="1.0"?><a/>', 'application/xml; charset=utf-8', '<?xml version="1.0"?><a/>'],
  ['<3 you', 'text/plain; charset=utf-8', '<3 you'],
  ['{"a": 1}', 'application/json', '{"a": 1}'],
  ['[note] text', 'text/plain; charset=utf-8', '[note] text'],
  [{ a: 'é' }, 'application/json', '{"a":"é"}'],
  [['a', 'b'], 'application/json', '["a","b"]'],
  [new Uint8Array([0, 104, 105]).subarray(1), 'application/octet-stream', 'hi'],
  [new TextEncoder().encode('hi').buffer, 'application/octet-stream', 'hi'],
  ['', null, ''],
])('the content %j is sent as %s with its length', async ([content, type, text]) => {
  const response = await call(await serving(content))
  expect([response.status, response.headers.get('content-type'), await response.text()]).toEqual([200, type, text])
  expect(response.headers.get('content-length')).toBe(`${Buffer.byteLength(text)}`)
})

test('axios and curl read the same reply', async (context) => {
  const server = await serving({ plan: 'free' }, 201)
  expect(await axios.get(server.url, { proxy: false })).toMatchObject({ status: 201, data: { plan: 'free' } })
  expect((await curl(context, server)).stdout).toBe('{"plan":"free"}')
})

test('given headers go out as written: case, order, repeats and Latin-1 bytes', async () => {
  const pairs = [
    ['X-b', '1'],
    ['x-A', 'café'],
    ['X-b', 2],
    ['content-TYPE', 'a/b'],
  ]
  const server = await serving('é', { status: 418, reason: 'Short And Stout', headers: pairs })
  expect(await rawReply(server)).toBe(
    'HTTP/1.1 418 Short And Stout\r\nX-b: 1\r\nx-A: caf\xe9\r\nX-b: 2\r\ncontent-TYPE: a/b\r\nContent-Length: 2\r\nConnection: close\r\n\r\n\xc3\xa9',
  )
  server.serveContent(new Set(['a']), 200, { 'Set-Cookie': ['a=é', 'b=2'] })
  expect(await rawReply(server)).toContain('\r\nSet-Cookie: a=\xe9\r\nSet-Cookie: b=2\r\n')
})

test('each call describes the whole reply, and each property changes one part', async () => {
  const server = await serving('a', 500, { 'X-Old': '1' })
  server.serveContent('b')
  expect(await rawReply(server)).toBe(`HTTP/1.1 200 OK\r\n${TEXT}\r\nContent-Length: 1\r\nConnection: close\r\n\r\nb`)
  await server.reset()
  server.content = 'c'
  expect([server.code, await statusOf(server)]).toEqual([200, 200])
  Object.assign(server, { status: 404, headers: { 'X-New': '1' }, chunked: Chunked.YES })
  expect(await rawReply(server)).toMatch(/^HTTP\/1.1 404 Not Found\r\nX-New: 1\r\n.*\r\n1\r\nc\r\n0\r\n\r\n$/s)
  expect(() => Object.assign(server.headers, { Ignored: '1' })).toThrow(TypeError)
  expect(() => Object.assign(server, { code: 42 })).toThrow('code must be a whole number from 200 to 599')
  expect(server.code).toBe(404)
})

test('HEAD, 204 and 304 have no body, and the connection stays usable', async () => {
  const server = await serving('body')
  const client = dial(server)
  expect(await client.send('HEAD / HTTP/1.1\r\n\r\n').read('\r\n\r\n')).toContain('Content-Length: 4')
  for (const code of [204, 304]) {
    server.serveContent(chunks(['body']), code)
    expect(await client.send('GET / HTTP/1.1\r\n\r\n').read('\r\n\r\n')).toMatch(
      new RegExp(`^HTTP/1.1 ${code} (?![\\s\\S]*(Length|chunked))`),
    )
  }
})

describe('chunk modes', () => {
  const stream = () => () => ['ab', '', 'c']
  const pieces = '2\r\nab\r\n1\r\nc\r\n0\r\n\r\n'
  const TE = { 'Transfer-Encoding': 'chunked' }
  test.for([
    ['AUTO', 'text', 'abc', {}, 'Content-Length: 3', 'abc'],
    ['AUTO', 'chunks', chunks(['ab', '', 'c']), {}, 'Transfer-Encoding: chunked', pieces],
    ['AUTO', 'a stream', stream(), {}, 'Transfer-Encoding: chunked', pieces],
    ['AUTO', 'a stream with a length', stream(), { 'Content-Length': 3 }, 'Content-Length: 3', 'abc'],
    ['AUTO', 'text that says chunked', 'abc', TE, 'Transfer-Encoding: chunked', '3\r\nabc\r\n0\r\n\r\n'],
    ['YES', 'text', 'abc', {}, 'Transfer-Encoding: chunked', '3\r\nabc\r\n0\r\n\r\n'],
    ['NO', 'chunks', chunks(['ab', 'c']), {}, 'Content-Length: 3', 'abc'],
    ['NO', 'a stream', stream(), {}, '', 'abc'],
    ['NO', 'text that says chunked', 'abc', TE, 'Transfer-Encoding: chunked', 'abc'],
  ])('%s frames %s rightly', async ([mode, , content, headers, framing, body]) => {
    const reply = await rawReply(await serving(content, 200, headers, Chunked[mode]))
    expect(reply.match(/(Content-Length|Transfer-Encoding).*(?=\r)/g)?.join() ?? '').toBe(framing)
    expect(reply.slice(reply.indexOf('\r\n\r\n') + 4)).toBe(body)
  })

  test.for([
    ['NO with a given Transfer-Encoding', 'abc', { ...TE, Connection: 'keep-alive' }, Chunked.NO],
    ['a false Content-Length', 'abc', { 'Content-Length': 10 }, Chunked.AUTO],
    ['a stream shorter than its length', stream(), { 'Content-Length': 10 }, Chunked.AUTO],
  ])('the connection closes after %s', async ([, content, headers, mode]) => {
    expect(await exchange(await serving(content, 200, headers, mode), 'GET / HTTP/1.1\r\n\r\n')).toMatch(/\r\n\r\nabc$/)
  })

  test('an HTTP/1.0 client is never sent chunks', async () => {
    expect(await rawReply(await serving(stream()), 'GET / HTTP/1.0')).toBe(
      `HTTP/1.1 200 OK\r\n${TEXT}\r\nConnection: close\r\n\r\nabc`,
    )
  })
})

describe('streams', () => {
  function* letters() {
    yield 'a'
    yield Buffer.from('b')
  }
  async function* asyncLetters() {
    yield* letters()
  }
  test.for([
    ['a generator', letters()],
    ['an async generator', asyncLetters()],
    ['a generator function', asyncLetters],
    ['an async function', async () => letters()],
    ['a Node stream', Readable.from(letters())],
    ['a web stream', Readable.toWeb(Readable.from(letters()))],
  ])('every request gets all of %s', async ([, content]) => {
    const server = await serving(content)
    expect(await Promise.all([textOf(server), textOf(server)])).toEqual(['ab', 'ab'])
    expect(await textOf(server)).toBe('ab')
  })

  test.for([false, 'gzip', 'br'])('each item arrives before the next is produced (compress: %s)', async (compress) => {
    const [head, first] = [deferred(), deferred()]
    async function* produce() {
      await head.promise
      yield 'first'
      await first.promise
      yield 'second'
    }
    const reader = (await call(await serving(produce(), { compress }))).body
      .pipeThrough(new TextDecoderStream())
      .getReader()
    head.resolve()
    expect((await reader.read()).value).toBe('first')
    first.resolve()
    expect((await reader.read()).value).toBe('second')
    expect((await reader.read()).done).toBe(true)
  })

  test('an endless producer is closed when its client leaves', async () => {
    const closed = deferred()
    const server = await serving(function* () {
      try {
        for (;;) yield 'x'.repeat(1000)
      } finally {
        closed.resolve()
      }
    })
    await (await call(server)).body.cancel()
    await closed.promise
    expect(server.requests[0].aborted).toBe(true)
    server.verify()
  })
})

test.for([
  ['gzip', gunzipSync],
  ['deflate', inflateSync],
  ['br', brotliDecompressSync],
])('compress: %s encodes whatever the client accepts', async ([compress, undo]) => {
  const { headers, body } = await nodeRequest(await serving('text '.repeat(100), { compress }))
  expect(headers).toMatchObject({ 'content-encoding': compress, 'content-length': `${body.length}` })
  expect(`${undo(body)}`).toBe('text '.repeat(100))
})

test.for([
  ['gzip, br', 'br'],
  ['br;q=0.1, GZIP', 'gzip'],
  ['*, br;q=0', 'gzip'],
  ['identity, gzip;q=0.5', undefined],
  ['', undefined],
])('compress: true answers %j with %s', async ([accepted, encoding]) => {
  const { headers } = await nodeRequest(await serving('text', { compress: true }), '/', {
    headers: { 'accept-encoding': accepted },
  })
  expect([headers['content-encoding'], headers.vary]).toEqual([encoding, 'Accept-Encoding'])
})

test('showPostVars answers a form with its fields, and anything else with the content', async () => {
  const server = await serving('content', { showPostVars: true })
  const form = new FormData()
  form.append('a', 'é')
  form.append('file', new Blob(['x']), 'x.txt')
  expect(await textOf(server, '/', { method: 'POST', body: new URLSearchParams('a=1&a=2&b=%C3%A9') })).toBe(
    '{"a":["1","2"],"b":"é"}',
  )
  expect(await textOf(server, '/', { method: 'POST', body: form })).toBe('{"a":"é","file":"x.txt"}')
  expect(await textOf(server, '/', { method: 'POST', body: 'a=1' })).toBe('content')
  expect(
    await statusOf(server, '/', { method: 'POST', body: 'x', headers: { 'content-type': 'multipart/form-data' } }),
  ).toBe(400)
})

test('latency and delay add up', async () => {
  const server = await started(new ContentServer({ latency: 30 }).serveContent('late', { delay: 30 }))
  const start = performance.now()
  expect(await textOf(server)).toBe('late')
  expect(performance.now() - start).toBeGreaterThanOrEqual(60)
})

test.for([
  [[42], 'content must be a string, bytes'],
  [[Promise.resolve('a')], 'content must be'],
  [[new Map()], 'content must be'],
  [[{ later: { toJSON: () => assert.fail('no') } }], 'content cannot be sent as JSON'],
  [['a', '200'], 'code must be a whole number'],
  [['a', { code: 200, status: 201 }], 'They mean the same'],
  [['a', { compres: true }], 'Did you mean compress?'],
  [['a', 200, { 'X-A': 'a\r\nX-B: b' }], 'cannot hold line breaks'],
  [['a', 200, ['X-A', 'a']], 'must be a [name, value] pair'],
])('a wrong serveContent is refused and the last reply stays (%#)', async ([args, message]) => {
  const server = await serving('good')
  expect((await failureOf(() => server.serveContent(...args))).message).toContain(message)
  expect(await textOf(server)).toBe('good')
})

test('content and headers stay what the reply is, whatever happens to what was given', async () => {
  const [object, bytes, cookies] = [{ items: [{ at: new Date(0) }] }, Buffer.from('a'), ['a=1']]
  const server = await serving(object, 200, { 'Set-Cookie': cookies })
  object.items.push('later')
  cookies.push('b=2')
  server.code = 201
  const { headers, body } = await nodeRequest(server)
  expect([server.content, server.headers]).toEqual([{ items: [{ at: new Date(0) }] }, { 'Set-Cookie': ['a=1'] }])
  expect([`${body}`, headers['set-cookie']]).toEqual([JSON.stringify(server.content), ['a=1']])
  expect(() => server.content.items.push('ignored')).toThrow(TypeError)
  expect(() => server.headers['Set-Cookie'].push('ignored')).toThrow(TypeError)

  server.content = bytes
  bytes.fill('b')
  server.content.fill('c')
  expect([server.content, await textOf(server)]).toEqual([Buffer.from('a'), 'a'])
  server.content = chunks([bytes])
  bytes.fill('d')
  expect([server.content, await textOf(server)]).toEqual([chunks([Buffer.from('b')]), 'b'])
})

test.for([200, 204])('a head of %i that Node refuses gives a whole 500 with its own reason phrase', async (status) => {
  const server = await serving('a', { status, reason: 'Fine', headers: { Trailer: 'X-Sum' } })
  const { reason, body } = await nodeRequest(server)
  expect([reason, `${body}`]).toEqual(['Internal Server Error', expect.stringContaining('Trailers are invalid')])
})
