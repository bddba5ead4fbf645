import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { call, failureOf, postJson } from '../support/http.js'
import { started } from '../support/programs.js'

test('a wait counts earlier and later records alike, with nth and after', async () => {
  const server = await started(new ContentServer())
  for (const path of ['/a?1', '/b', '/a?2']) await call(server, path)
  const waits = [
    server.waitForRequest(),
    server.waitForRequest('/a', { nth: 2 }),
    server.waitForRequest('/a', { nth: 3 }),
    server.waitForRequest({ method: 'get', path: '/a' }, { nth: 2, after: server.requests[0] }),
    server.waitForRequest((request) => request.path === '/a', { nth: 4 }),
    server.waitForRequest(/^\/[bc]/, { after: server.requests[1] }),
  ]
  for (const path of ['/a?3', '/c', '/a?4']) await call(server, path)
  expect((await Promise.all(waits)).map(({ url }) => url)).toEqual(['/a?1', '/a?2', '/a?3', '/a?3', '/a?4', '/c'])
})

test('a time-out lists what arrived and how the nearest differed, and points at the wait', async () => {
  const server = await started(new ContentServer())
  await call(server, '/other')
  await call(server, '/hook', postJson({ event: 'refunded' }))
  const error = await failureOf(
    server.waitForRequest({ method: 'POST', path: '/hook', json: { event: 'paid' } }, { timeout: 1 }),
  )
  expect(error.code).toBe('TIMEOUT')
  expect(error.message.split('\n')).toEqual([
    `Timed out after 1 ms waiting for a request matching POST /hook with json on ${server.url}.`,
    '2 requests arrived:',
    '  #1 GET /other → 204',
    '  #2 POST /hook → 204',
    'The nearest is #2 POST /hook → 204:',
    '  json.event: expected "paid", got "refunded"',
  ])
  expect(error.stack.split('\n').find((line) => line.startsWith('    at '))).toContain('waits.test.ts')
})

test('stop, reset and a signal each end a pending wait with their own code', async () => {
  const server = await started(new ContentServer())
  const controller = new AbortController()
  const aborted = failureOf(server.waitForRequest('/x', { signal: controller.signal }))
  controller.abort('enough')
  expect(await aborted).toMatchObject({ code: 'ABORTED', cause: 'enough' })
  const reset = server.waitForRequest('/x', { timeout: Infinity })
  await server.reset()
  const stopped = server.waitForRequest('/x')
  await call(server, '/kept')
  await server.stop()
  await expect(reset).rejects.toMatchObject({ code: 'RESET' })
  await expect(stopped).rejects.toMatchObject({ code: 'STOPPED' })
  await expect(server.waitForRequest('/x')).rejects.toMatchObject({ code: 'STOPPED' })
  expect((await server.waitForRequest('/kept')).id).toBe(1)
})

test('a predicate that throws or is async rejects its own wait and harms nothing else', async () => {
  const server = await started(new ContentServer())
  const throwing = failureOf(server.waitForRequest((request) => request.json()))
  const promising = failureOf(server.waitForRequest(async () => false))
  expect((await call(server)).status).toBe(204)
  expect((await throwing).code).toBe('INVALID_BODY')
  expect((await promising).message).toMatch('returned a promise')
})

test('a predicate is asked again when a record changes, and counts each record once', async () => {
  const server = await started(new ContentServer())
  server.get('/').fault('hang')
  const controller = new AbortController()
  const second = failureOf(server.waitForRequest(() => true, { nth: 2 }))
  const left = server.waitForRequest((request) => request.aborted)
  const reply = failureOf(call(server, '/', { signal: controller.signal }))
  await server.waitForRequest()
  controller.abort()
  await reply
  expect((await left).id).toBe(1)
  await server.stop()
  expect((await second).message).toMatch('1 request arrived, of which 1 matched')
})

test('waits follow the array when a test empties it, and ids never repeat', async () => {
  const server = await started(new ContentServer())
  const { requests } = server
  await call(server, '/a')
  await server.waitForRequest('/a')
  requests.length = 0
  await call(server, '/a')
  expect((await server.waitForRequest('/a')).id).toBe(2)
  server.clear()
  await call(server, '/a')
  expect((await server.waitForRequest('/a')).id).toBe(3)
  expect(server.requests).toBe(requests)
})

test.for([
  [[5], 'match must be'],
  [['hook'], 'must start with "/"'],
  [[{ pth: '/a' }], 'pth is not an option. Did you mean path?'],
  [['/a', { timout: 1 }], 'Did you mean timeout?'],
  [['/a', { nth: 0 }], 'nth must be a whole number, 1 or more, but got 0'],
  [['/a', 500], 'the options must be an object, but got 500'],
])('the wrong call %j is refused', async ([args, message]) => {
  await expect(new ContentServer().waitForRequest(...args)).rejects.toThrow(message)
})
