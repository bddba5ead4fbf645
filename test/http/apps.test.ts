import express from 'express'
import { Hono } from 'hono'
import { streamText } from 'hono/streaming'
import { AppServer, ContentServer, SecureAppServer } from 'localserver'
import { expect, test } from 'vitest'
import {
  call,
  deferred,
  failureOf,
  http2Client,
  nodeRequest,
  postJson,
  rawReply,
  statusOf,
  textOf,
} from '../support/http.js'
import { started } from '../support/programs.js'

const apps = {
  Hono: () => new Hono().post('/echo', async (c) => c.json(await c.req.json(), 201, { 'X-App': 'yes' })),
  'a fetch handler': () => async (request) =>
    Response.json(await new Request(request).json(), { status: 201, headers: { 'X-App': 'yes' } }),
  Express: () =>
    express().post('/echo', express.json(), (req, res) => res.status(201).set('X-App', 'yes').json(req.body)),
  'a Node listener': () => (req, res) => req.pipe(res.writeHead(201, { 'X-App': 'yes' })),
}
const sent = { text: 'é'.repeat(40_000) }

test.for(Object.keys(apps))(
  '%s reads the body that is also recorded, on every protocol and when mounted',
  async (name) => {
    const plain = await started(new AppServer(apps[name]()))
    const secure = await started(new SecureAppServer(apps[name](), { http2: true }))
    const host = await started(new ContentServer().mount('/api/', apps[name]()))
    expect(await (await call(plain, '/echo', postJson(sent))).json()).toEqual(sent)
    expect(await (await call(secure, '/echo', postJson(sent))).json()).toEqual(sent)
    expect(await (await call(host, '/api/echo', postJson(sent))).json()).toEqual(sent)
    const { text } = await http2Client(secure).send(
      '/echo',
      { 'content-type': 'application/json' },
      JSON.stringify(sent),
    )
    expect(JSON.parse(text)).toEqual(sent)
    for (const request of [...plain.requests, ...secure.requests, ...host.requests]) {
      expect(request.json()).toEqual(sent)
      expect(request.response).toMatchObject({ status: 201, headers: { 'x-app': 'yes' } })
    }
    expect(host.requests[0].path).toBe('/api/echo')
  },
)

test("Express's own 404 works over HTTP/2", async () => {
  const server = await started(new SecureAppServer(express(), { http2: true }))
  expect((await http2Client(server).send('/none')).headers[':status']).toBe(404)
  expect((await http2Client(server).send('/none', {}, 'unread')).headers[':status']).toBe(404)
})

test('a Response keeps its reason phrase and each cookie, and gets its length', async () => {
  const headers = [
    ['set-cookie', 'a=1'],
    ['set-cookie', 'b=2'],
  ]
  const server = await started(new AppServer(() => new Response('hi', { status: 202, statusText: 'Later', headers })))
  const reply = await nodeRequest(server)
  expect(reply).toMatchObject({
    status: 202,
    reason: 'Later',
    headers: { 'set-cookie': ['a=1', 'b=2'], 'content-length': '2' },
  })
})

test.for(['OPTIONS * HTTP/1.1', 'TRACE / HTTP/1.1', 'GET //other.test/x HTTP/1.1'])(
  'a fetch handler is asked for %s',
  async (line) => {
    const server = await started(
      new AppServer((request) => new Response(`${request.method} ${new URL(request.url).host}`)),
    )
    expect(await rawReply(server, line, 'Content-Length: 1\r\n', 'x')).toMatch(
      new RegExp(`\r\n${line.split(' ')[0]} test$`),
    )
  },
)

test('an app can pass on the compressed reply of another server', async () => {
  const origin = await started(new ContentServer().serveContent('from the origin', { compress: 'gzip' }))
  expect(await textOf(await started(new AppServer(() => call(origin))))).toBe('from the origin')
})

test('a streaming app learns that its client has left', async () => {
  const left = deferred()
  const app = new Hono().get('/', (c) =>
    streamText(c, async (stream) => {
      stream.onAbort(left.resolve)
      await stream.write('first')
      await left.promise
    }),
  )
  const server = await started(new AppServer(app))
  const reader = (await call(server)).body.getReader()
  await reader.read()
  await reader.cancel()
  await left.promise
  expect(server.requests[0].aborted).toBe(true)
})

test.for([
  [() => Promise.reject(new Error('broken')), 'broken'],
  [() => 'text', 'the app returned "text"'],
  [(_req, res) => res.setHeader('Content-Length', 1).nothing(), 'nothing is not a function'],
  [async (_req, _res) => Promise.reject(null), 'null'],
])('an app that fails gives 500 with the reason (%#)', async ([app, reason]) => {
  const server = await started(new AppServer(app))
  const response = await call(server)
  expect([response.status, await response.text()]).toEqual([500, expect.stringContaining(reason)])
  expect(() => server.verify()).toThrow(reason)
})

test('a listener that fails after its head breaks the reply off', async () => {
  const server = await started(
    new AppServer((_req, res) => {
      res.write('half')
      throw new Error('broken')
    }),
  )
  expect((await failureOf(nodeRequest(server))).code).toBe('ECONNRESET')
})

test('routes come before mounts, the longest prefix wins, and a prefix is whole segments', async () => {
  const show = (name) => (request) => new Response(`${name} ${request.url.replace(/.*:\d+/, '')}`)
  const server = await started(new ContentServer().mount('/a/b', show('inner')).mount('/a', show('outer')))
  server.get('/a/b/own').body('route')
  const replies = await Promise.all(['/a', '/%61/x%20y?q=1', '/a/b/c', '/a/b/own'].map((path) => textOf(server, path)))
  expect(replies).toEqual(['outer /', 'outer /x%20y?q=1', 'inner /c', 'route'])
  expect(await statusOf(server, '/ab')).toBe(404)
  expect(() => server.mount('/{id}', show(''))).toThrow('prefix must be a plain path')
})

test("an app's answer to HEAD does not claim an empty body", async () => {
  const server = await started(new AppServer(new Hono().get('/', (c) => c.text('four'))))
  const { status, headers } = await nodeRequest(server, '/', { method: 'HEAD' })
  expect([status, headers['content-length'] ?? '4']).toEqual([200, '4'])
})

test('a Response made from a generator may end after its client has left', async () => {
  const [left, ended] = [deferred(), deferred()]
  async function* produce() {
    yield Buffer.from('first')
    await left.promise
    setImmediate(ended.resolve)
  }
  const server = await started(new AppServer(() => new Response(produce())))
  const reader = (await call(server)).body.getReader()
  await reader.read()
  await reader.cancel()
  await server.waitForRequest((request) => request.aborted)
  left.resolve()
  await ended.promise
  expect(server.requests).toHaveLength(1)
})
