import { join } from 'node:path'
import { AppServer, ContentServer, SecureContentServer, StaticServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { failureOf, nodeRequest } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'
import { site, write } from './site.js'

const FILES = { 'index.html': 'home', '200.html': 'app', 'a.txt': 'abc', 'docs/b.txt': 'b', 'undefined.html': 'no' }

const ways = {
  basePath: (options) => new StaticServer({ ...options, basePath: '/my shöp/v1/' }),
  'an encoded basePath': (options) => new StaticServer({ ...options, basePath: '/my%20sh%C3%B6p/v1' }),
  mount: (options) => new ContentServer().mount('/my shöp/v1', new StaticServer(options)),
  both: (options) => new ContentServer().mount('/my shöp', new StaticServer({ ...options, basePath: '/v1' })),
}
const BASE = '/my%20sh%C3%B6p/v1'

describe.for(Object.keys(ways))('under %s', (way) => {
  async function serving(options = {}) {
    const server = await started(ways[way]({ root: write(temporaryFolder(), FILES), ...options }))
    return async (path, headers = {}) => {
      const reply = await nodeRequest(server, BASE + path, { headers })
      expect(server.requests.at(-1).url).toBe(BASE + path)
      return { ...reply, text: `${reply.body}` }
    }
  }

  test('files, ranges and conditions work', async () => {
    const get = await serving()
    expect((await get('/')).text).toBe('home')
    const part = await get('/a.txt', { range: 'bytes=1-' })
    expect(part).toMatchObject({ status: 206, text: 'bc' })
    expect((await get('/a.txt', { 'if-none-match': part.headers.etag })).status).toBe(304)
  })

  test('redirects and listings keep the prefix', async () => {
    const get = await serving({ cleanUrls: true })
    expect(await get('?q=1')).toMatchObject({ status: 301, headers: { location: `${BASE}/?q=1` } })
    expect(await get('/docs')).toMatchObject({ status: 301, headers: { location: `${BASE}/docs/` } })
    const { text } = await get('/docs/')
    expect(text).toContain('<title>Index of /my shöp/v1/docs/</title>')
    expect(text).toContain('<a href="../" aria-label="Root folder">/my shöp/v1/</a>')
  })

  test('a path that leaves the prefix gets no file and no app, and is told why', async () => {
    const get = await serving({ spa: '200.html' })
    expect((await get('/cart/7')).text).toBe('app')
    for (const path of ['/../a.txt', '/%2e%2e/../cart']) {
      expect(await get(path)).toMatchObject({ status: 404, text: expect.stringContaining(`served under ${BASE}/,`) })
    }
  })
})

test('basePath is whole segments', async () => {
  const { get } = await site(FILES, { basePath: '/shop' })
  for (const path of ['/', '/a.txt', '/shopping/a.txt']) expect((await get(path)).text).toContain('served under /shop/')
})

test('spa names the page of the app, and a missing one is explained', async () => {
  const { get } = await site(FILES, { spa: './200.html' })
  const replies = await Promise.all(['/', '/cart', '/docs/', '/gone.js'].map((path) => get(path)))
  expect(replies.map(({ status, text }) => (status === 200 ? text : status))).toEqual(['home', 'app', 'app', 404])
  const lacking = await site(FILES, { spa: 'app/shell.html' })
  expect(await lacking.get('/cart')).toMatchObject({ status: 404, text: expect.stringContaining('option spa names') })
})

test.for([
  ...['shop', '', '/a/../b', '/a/%2e%2e', '/a?b', '//a'].map((basePath) => [{ basePath }, 'basePath must be a path']),
  ...['../a.html', 'a/../../b.html', 'ture', 'app/'].map((spa) => [{ spa }, 'a file under the root']),
  [{ allowedHosts: ['https://app.test'] }, 'allowedHosts[0] must be a host name'],
])('%j is refused', async ([options, reason]) => {
  expect((await failureOf(() => new StaticServer(options))).message).toContain(reason)
})

test('a mounted folder comes after routes, keeps its own cors, and goes with a reset', async () => {
  const files = new StaticServer({ root: write(temporaryFolder(), FILES), cors: ['https://app.test'] })
  const server = await started(new ContentServer().mount('/', files))
  server.get('/a.txt').body('route')
  expect(`${(await nodeRequest(server, '/a.txt')).body}`).toBe('route')
  const headers = { origin: 'https://app.test', 'access-control-request-method': 'GET' }
  expect(await nodeRequest(server, '/docs/b.txt', { method: 'OPTIONS', headers })).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-origin': 'https://app.test' },
  })
  expect([files.running, files.requests]).toEqual([false, []])
  await server.reset()
  expect((await nodeRequest(server, '/docs/b.txt')).status).toBe(204)
})

test("a mounted folder's cors holds for its preflights too, and the server's for its routes", async () => {
  const files = new StaticServer({ root: write(temporaryFolder(), FILES), cors: ['https://files.test'] })
  const server = await started(new ContentServer({ cors: ['https://api.test'] }).mount('/', files))
  server.put('/api')
  const statuses = []
  for (const path of ['/a.txt', '/api']) {
    for (const origin of ['https://files.test', 'https://api.test']) {
      const headers = { origin, 'access-control-request-method': 'PUT' }
      statuses.push((await nodeRequest(server, path, { method: 'OPTIONS', headers })).status)
    }
  }
  expect(statuses).toEqual([204, 403, 403, 204])
})

test("an app's page at / does not hide the miss of a route", async () => {
  const server = await started(new ContentServer())
  server.mount('/', new StaticServer({ root: write(temporaryFolder(), FILES), spa: true }))
  for (const path of ['/me', '/a.txt']) server.any(path, { headers: { authorization: 'x' } })
  expect(`${(await nodeRequest(server, '/me', { headers: { accept: 'text/html' } })).body}`).toBe('home')
  expect(`${(await nodeRequest(server, '/a.txt')).body}`).toBe('abc')
  server.verify()
  for (const method of ['GET', 'POST']) {
    const { status, body } = await nodeRequest(server, '/me', { method })
    expect([status, `${body}`]).toEqual([404, expect.stringContaining('header authorization')])
  }
  expect(() => server.verify()).toThrow('2 problems')
})

test('a server of ours is no app, though it has a fetch', async () => {
  const secure = await started(new SecureContentServer())
  for (const use of [() => new ContentServer().mount('/a', secure), () => new AppServer(new StaticServer())]) {
    expect((await failureOf(use)).code).toBe('INVALID_OPTION')
  }
})

test('a folder that is not there cannot be mounted', async () => {
  const files = new StaticServer({ root: join(temporaryFolder(), 'none') })
  expect((await failureOf(() => new ContentServer().mount('/a', files))).code).toBe('ROOT_NOT_FOUND')
})
