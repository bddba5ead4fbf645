import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { call, failureOf, postJson, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial } from '../support/wire.js'

const lines = (text: string) =>
  text
    .trim()
    .replace(/ \(declared at .*misses\.test\.ts:\d+:\d+\)/g, ' (here)')
    .split('\n')

test('a miss shows the nearest route and each difference in the reply, a time-out and verify', async () => {
  const server = await started(new ContentServer())
  server.get('/users')
  server.post('/orders', {
    query: { v: '2' },
    headers: { 'X-Key': /^k/ },
    json: { items: [{ sku: 'A1', n: expect.any(Number) }] },
  })
  server.post('/invoices')
  const response = await call(server, '/order?v=1', { ...postJson({ items: [{ sku: 'B2' }] }), method: 'PUT' })
  const expected = [
    'No route matches PUT /order?v=1.',
    'The nearest route is POST /orders (here):',
    '  method: expected POST, got PUT',
    '  path: expected "/orders", got "/order"',
    '  query v: expected "2", got "1"',
    '  header x-key: expected /^k/, got nothing',
    '  json.items[0].sku: expected "A1", got "B2"',
    '  json.items[0].n: expected Any<Number>, got nothing',
  ]
  expect([response.status, lines(await response.text())]).toEqual([404, expected])
  expect(server.unmatched).toEqual(server.requests)
  const timedOut = await failureOf(server.waitForRequest('/orders', { timeout: 0 }))
  const failed = await failureOf(() => server.verify())
  for (const line of expected.slice(2))
    for (const error of [timedOut, failed]) expect(error.message).toContain(line.trim())
  expect(failed.code).toBe('VERIFY_FAILED')
})

test.for([
  ['/users/7/post', 'GET /users/{id}/posts'],
  ['/users/', 'GET /users'],
  ['/api/v1/search?q=1', 'GET /api/v1/search'],
  ['/Health', 'GET /health'],
  ['/asset/app.js', 'GET /assets/*'],
])('the nearest route to %s is %s', async ([path, nearest]) => {
  const server = await started(new ContentServer())
  for (const each of ['/users/{id}/posts', '/users', '/health', '/assets/*', '/api/v2/search', '/x']) server.get(each)
  server.get('/api/v1/search', { query: { q: 'a', page: '1' } })
  expect(await textOf(server, path)).toContain(`The nearest route is ${nearest} (`)
})

test('a wrong method gets 405 with Allow, but a failed condition gets 404', async () => {
  const server = await started(new ContentServer())
  server.get('/a')
  server.post('/{any}', { json: {} })
  const response = await call(server, '/a', { method: 'DELETE' })
  expect([response.status, response.headers.get('allow')]).toEqual([405, 'GET, HEAD, POST'])
  expect(await statusOf(server, '/a', { method: 'POST' })).toBe(404)
})

test('a used-up route and a false predicate are named, and the predicate is asked once', async () => {
  const server = await started(new ContentServer())
  let asked = 0
  server.get('/once').once()
  server.get('/where', { where: () => asked++ > 0 })
  await call(server, '/once')
  expect(await textOf(server, '/once')).toContain('times: it was to answer 1 request, and has done so')
  expect(await textOf(server, '/where')).toContain('where: it returned false')
  expect(asked).toBe(1)
})

test('verify reports unused times and points at the route; a favicon does not count', async () => {
  const server = await started(new ContentServer())
  server.get('/a').times(2)
  await statusOf(server, '/a')
  expect(await statusOf(server, '/favicon.ico')).toBe(404)
  const error = await failureOf(() => server.verify())
  expect(lines(error.message)).toEqual([
    `${server.url} has 1 problem:`,
    '',
    '1. GET /a (here) was to answer 2 requests, but got 1.',
  ])
  expect(error.stack.split('\n').find((line) => line.startsWith('    at '))).toContain('misses.test.ts')
  await statusOf(server, '/a')
  server.verify()
})

const boom = new Error('boom')
const explode = () => {
  throw boom
}

test.for([
  ['a handler that throws', (server) => server.post('/').handle(explode), 500, 'boom'],
  ['a handler that rejects', (server) => server.post('/').handle(async () => explode()), 500, 'boom'],
  ['a handler that returns nothing', (server) => server.post('/').handle(() => {}), 500, 'but got undefined'],
  [
    'a handler that returns a bare body',
    (server) => server.post('/').handle(() => ({ id: 7 })),
    500,
    'id is not an option',
  ],
  [
    'a handler that reads false JSON',
    (server) => server.post('/').handle((request) => request.json()),
    500,
    'is not JSON',
  ],
  ['a predicate that throws', (server) => server.post('/', { where: explode }), 404, 'boom'],
  [
    'a condition on false JSON',
    (server) => server.post('/', { json: {} }),
    404,
    'json: The body of POST / is not JSON',
  ],
  ['a missing file', (server) => server.post('/').file('/no/such/file'), 500, 'ENOENT'],
  ['a folder as a file', (server) => server.post('/').file(import.meta.dirname), 500, 'is not a file'],
  ['a stream function that throws', (server) => server.post('/').body(explode), 500, 'boom'],
  [
    'a stream of numbers',
    (server) => server.serveContent(new Set([1])),
    500,
    'must be strings or bytes, but it gave 1',
  ],
  ['a mounted app that throws', (server) => server.mount('/', explode), 500, 'boom'],
])('%s is answered, and verify reports the cause', async ([, declare, status, reason]) => {
  const server = await started(new ContentServer())
  declare(server)
  const response = await call(server, '/', { ...postJson(0), body: '{oops' })
  expect([response.status, await response.text()]).toEqual([status, expect.stringContaining(reason)])
  const error = await failureOf(() => server.verify())
  expect(error.message).toContain(reason)
  if (reason === 'boom') expect(error.cause).toBe(boom)
  server.clear()
  server.verify()
})

test('a stream that throws midway breaks the reply off, and verify reports it', async () => {
  const server = await started(new ContentServer())
  server.get('/').body(function* () {
    yield 'half'
    explode()
  })
  await expect(textOf(server)).rejects.toThrow('terminated')
  expect(() => server.verify()).toThrow(/Answering GET \/ failed in the route GET \/.*\n +boom/)
  expect(server.requests[0].aborted).toBe(false)
})

test("a client's control characters stay text in an explanation, and many misses stay short", async () => {
  const server = await started(new ContentServer())
  server.get('/a')
  for (let count = 0; count < 30; count++) await statusOf(server, '/%1B[2J%0A%C2%9B')
  const { message } = await failureOf(() => server.verify())
  expect(message).toContain('got "/\\u001b[2J\\n\\x9b"')
  expect(message).toMatch(/has 30 problems.*And 20 more\.$/s)
})

test('a handler that fails after its client has left is reported, unless the leaving is its error', async () => {
  const server = await started(new ContentServer())
  const left = (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve))
  server.get('/own').handle((_request, { signal }) => left(signal).then(explode))
  server.get('/echo').handle((_request, { signal }) => left(signal).then(() => signal.throwIfAborted()))
  const clients = ['/own', '/echo'].map((path) => dial(server).send(`GET ${path} HTTP/1.1\r\n\r\n`))
  await server.waitForRequest(undefined, { nth: 2 })
  for (const { socket } of clients) socket.destroy()
  await server.waitForRequest((request) => request.aborted, { nth: 2 })
  await server.stop()
  expect(() => server.verify()).toThrow(/has 1 problem.*GET \/own/s)
})
