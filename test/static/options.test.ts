import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect } from 'node:http2'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { Ajv } from 'ajv'
import { StaticServer } from 'localserver'
import { describe, expect, onTestFinished, test } from 'vitest'
import { shape } from '../../src/core/rules.js'
import { staticRules } from '../../src/static/options.js'
import { LARGE, site, write } from './site.js'

test('spa gives the app for pages, but not for missing assets or hidden files', async () => {
  const { get } = await site({ 'index.html': 'app', 'assets/a.js': 'js', '.env': 'KEY' }, { spa: true })
  for (const path of ['/users/7', '/users/', '/assets', '/assets/']) expect((await get(path)).text).toBe('app')
  expect((await get('/users/ann.lee', { accept: 'text/html,*/*' })).text).toBe('app')
  expect((await get('/assets/a.js')).text).toBe('js')
  expect((await get('/assets/b.js')).status).toBe(404)
  expect((await get('/.env')).status).toBe(404)
})

test('cleanUrls finds a page without its extension, also beside a folder of that name', async () => {
  const files = { 'blog.html': 'blog', 'blog/v1.2.html': 'post', 'docs.html': 'page', 'docs/index.html': 'index' }
  const { get } = await site(files, { cleanUrls: true })
  expect(await get('/blog')).toMatchObject({ text: 'blog', headers: { 'content-type': 'text/html; charset=utf-8' } })
  expect((await get('/blog/v1.2')).text).toBe('post')
  expect((await get('/blog.html')).text).toBe('blog')
  expect((await get('/docs')).status).toBe(301)
  expect((await (await site(files)).get('/blog/v1.2')).status).toBe(404)
})

test('listing: false hides the files of a folder, and says so', async () => {
  const { get } = await site({ 'a/b.txt': 'b' }, { listing: false })
  expect(await get('/a/')).toMatchObject({ status: 404, text: expect.stringContaining('option listing') })
  expect((await get('/a/b.txt')).text).toBe('b')
})

test('cors allows an origin, and answers a preflight without a login', async () => {
  const origin = 'http://app.test'
  const { get } = await site({ a: 'a' }, { cors: true, auth: { username: 'u', password: 'p' } })
  const preflight = { origin, 'access-control-request-method': 'GET', 'access-control-request-headers': 'range' }
  const allowed = { 'access-control-allow-origin': origin }
  expect(await get('/a', preflight, 'OPTIONS')).toMatchObject({ status: 204, headers: allowed })
  expect(await get('/a', { origin, authorization: `Basic ${btoa('u:p')}` })).toMatchObject({
    text: 'a',
    headers: { ...allowed, 'access-control-expose-headers': expect.stringContaining('ETag') },
  })
  expect((await (await site({ a: 'a' })).get('/a', { origin })).headers).not.toMatchObject(allowed)
})

test("headers go with every reply and replace ours, but a file's type is kept off the server's own text", async () => {
  const shared = { 'cache-control': 'max-age=60', 'cross-origin-opener-policy': 'same-origin' }
  const { get } = await site({ a: 'abc', 'b/': '' }, { headers: { ...shared, 'Content-Type': 'x/y' } })
  for (const path of ['/a', '/b', '/b/', '/c']) expect((await get(path)).headers).toMatchObject(shared)
  expect(await get('/a', { 'if-none-match': '*' })).toMatchObject({ status: 304, headers: shared })
  expect((await get('/a')).headers['content-type']).toBe('x/y')
  expect((await get('/c')).headers['content-type']).toContain('text/plain')
})

test('auth asks for the login before it shows what exists, and takes any letters', async () => {
  const { get } = await site({ a: 'a' }, { auth: { username: 'jörg', password: 'a: ü' } })
  const basic = (login, encoding?) => ({ authorization: `basic ${Buffer.from(login, encoding).toString('base64')}` })
  const challenge = { status: 401, headers: { 'www-authenticate': expect.stringMatching(/^Basic realm=/) } }
  for (const headers of [
    {},
    basic('jörg:a'),
    basic('x:a: ü'),
    { authorization: 'Basic' },
    { authorization: 'Bearer x' },
  ]) {
    for (const path of ['/', '/a', '/missing']) expect(await get(path, headers)).toMatchObject(challenge)
  }
  expect((await get('/a', basic('jörg:a: ü'))).text).toBe('a')
  expect((await get('/a', basic('jörg:a: ü', 'latin1'))).text).toBe('a')
})

test('latency slows the reply, which has the file as it is by then', async () => {
  const { server, root, get } = await site({ a: 'old' }, { latency: 200 })
  const start = performance.now()
  const reply = get('/a')
  await server.waitForRequest('/a')
  write(root, { a: 'new' })
  expect((await reply).text).toBe('new')
  expect(performance.now() - start).toBeGreaterThanOrEqual(200)
})

describe('precompressed', () => {
  test('the best copy that the client accepts is sent, with a tag of its own', async () => {
    const files = { 'a.js': 'go()', 'a.js.br': brotliCompressSync('go()'), 'a.js.gz': gzipSync('go()') }
    const { get } = await site(files, { precompressed: true, headers: { Vary: 'Cookie' } })
    const cases = [
      ['gzip, br', 'br', 'a.js.br'],
      ['gzip, br;q=0.5', 'gzip', 'a.js.gz'],
      ['deflate, gzip;q=0', undefined, 'a.js'],
    ]
    const tags = new Set()
    for (const [accepted, encoding, file] of cases) {
      const { headers, bytes } = await get('/a.js', { 'accept-encoding': accepted })
      expect([headers['content-encoding'], bytes]).toEqual([encoding, Buffer.from(files[file])])
      expect(headers).toMatchObject({
        'content-type': 'text/javascript; charset=utf-8',
        vary: 'Cookie, Accept-Encoding',
      })
      expect((await get('/a.js', { 'accept-encoding': accepted, 'if-none-match': headers.etag })).status).toBe(304)
      tags.add(headers.etag)
    }
    expect(tags.size).toBe(3)
    expect((await (await site(files)).get('/a.js', { 'accept-encoding': 'br' })).text).toBe('go()')
  })

  test.for([10, LARGE])('a damaged or outdated copy of %i bytes is passed over', async (size) => {
    const [before, after] = [randomBytes(size), randomBytes(size)]
    const { root, get } = await site(
      { a: before, 'a.br': 'damaged', 'a.gz': gzipSync(before) },
      { precompressed: true },
    )
    const accepting = { 'accept-encoding': 'br, gzip' }
    const first = await get('/a', accepting)
    expect(first.headers['content-encoding']).toBe('gzip')
    expect(first.bytes.equals(gzipSync(before))).toBe(true)
    write(root, { a: after })
    expect((await get('/a', { ...accepting, 'if-none-match': first.headers.etag })).bytes.equals(after)).toBe(true)
  })
})

describe('tls', () => {
  test('true serves HTTPS that a client verifies', async () => {
    const content = randomBytes(LARGE)
    const { server } = await site({ a: content }, { tls: true })
    expect(server.url).toMatch(/^https:/)
    expect(content.equals(Buffer.from(await (await server.fetch('/a')).arrayBuffer()))).toBe(true)
  })

  test('HTTP/2 carries small files, large files, ranges, 304 and HEAD', async () => {
    const large = randomBytes(LARGE * 3)
    const { server } = await site({ small: 'abc', large }, { tls: { http2: true } })
    const session = connect(server.url, { ca: server.ca }).on('error', () => {})
    onTestFinished(() => session.destroy())
    const ask = async (headers) => {
      const stream = session.request(headers)
      const [head] = await once(stream, 'response')
      return [head[':status'], Buffer.concat(await stream.toArray())]
    }
    expect(await ask({ ':path': '/small' })).toEqual([200, Buffer.from('abc')])
    expect((await ask({ ':path': '/large' }))[1].equals(large)).toBe(true)
    expect(await ask({ ':path': '/large', range: 'bytes=-2' })).toEqual([206, large.subarray(-2)])
    expect(await ask({ ':path': '/large', 'if-none-match': '*' })).toEqual([304, Buffer.alloc(0)])
    expect(await ask({ ':path': '/large', ':method': 'HEAD' })).toEqual([200, Buffer.alloc(0)])
  })
})

test.for([
  [{ cleanUrl: true }, 'cleanUrl is not an option. Did you mean cleanUrls?'],
  [{ root: '' }, 'root must be the path of a folder'],
  [{ root: new URL('http://a.test') }, 'root must be the path of a folder'],
  [{ auth: { username: 'a' } }, 'auth.password is missing'],
  [{ auth: { username: 'a:b', password: '' } }, 'auth.username must be a string with no colon'],
  [{ tls: { http3: true } }, 'tls.http3 is not an option'],
  [{ tls: { passphrase: 'x' } }, 'Give key and cert too'],
  [{ headers: { 'Content-Length': 5 } }, 'headers cannot hold Content-Length'],
  [{ headers: { a: 'b\r\nc: d' } }, 'cannot hold line breaks'],
])('%j is refused', ([options, message]) => {
  expect(() => new StaticServer(options as never)).toThrow(message as string)
})

test('every option has a JSON Schema', () => {
  const { schema } = shape(staticRules)
  expect(Object.keys(schema.properties)).toEqual(Object.keys(staticRules))
  const valid = new Ajv({ allowUnionTypes: true }).compile(schema)
  expect(valid({ root: 'dist', tls: { http2: true }, auth: { username: 'a', password: 'b' } })).toBe(true)
  expect(valid({ auth: { username: 'a' } })).toBe(false)
})

test('a Content-Disposition beyond ASCII goes out as given, with every kind of reply', async () => {
  const headers = { 'content-disposition': 'attachment; filename="é.txt"' }
  const { get } = await site({ a: 'abc', 'b/': '' }, { headers })
  expect(await get('/a')).toMatchObject({ status: 200, text: 'abc', headers })
  expect(await get('/a', { range: 'bytes=1-' })).toMatchObject({ status: 206, headers })
  expect(await get('/b/')).toMatchObject({ status: 200, headers })
  expect(await get('/c')).toMatchObject({ status: 404, headers })
})

test('allowedHosts limits the Host names to its own and those listed, and says so', async () => {
  const { get } = await site(
    { a: 'a' },
    { allowedHosts: ['App.test', '*.preview.test', 'bücher.test', '2001:DB8:0::1'] },
  )
  const own = ['localhost:1', '127.0.0.1', '[::1]:80']
  for (const host of [...own, 'app.TEST:8080', 'a.preview.test', 'xn--bcher-kva.test', '[2001:db8::1]']) {
    expect((await get('/a', { host })).status, host).toBe(200)
  }
  for (const host of ['other.test', 'a.app.test', 'preview.test', 'a.b.preview.test', 'app.test@other.test']) {
    const text = expect.stringContaining(`the Host "${host}" is not allowed. The option allowedHosts`)
    expect(await get('/a', { host })).toMatchObject({ status: 403, text })
  }
  expect((await (await site({ a: 'a' })).get('/a', { host: 'other.test' })).status).toBe(200)
})
