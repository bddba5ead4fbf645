import { Hono } from 'hono'
import { afterEach, expect, test, vi } from 'vitest'
import { nodeRequest } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'
import { connect } from '../websocket/support.js'

// The hardest order: the fakes are in place before the package is loaded.
vi.useFakeTimers({ now: new Date('1999-01-01') })
const { AppServer, SecureContentServer, unusedPort } = await import('localserver')

afterEach(() => {
  expect(vi.isFakeTimers()).toBe(true)
  vi.unstubAllEnvs()
})

test('a certificate is made, a delayed reply is sent and its time is real', async () => {
  vi.stubEnv('LOCALSERVER_CACHE_DIR', temporaryFolder())
  const server = await started(new SecureContentServer({ latency: 1 }))
  server.get('/').body('slow').delay(1).throttle(1000)
  expect(await (await server.fetch('/')).text()).toBe('slow')
  expect(await (await server.fetch('/')).text()).toBe('slow')
  expect(server.requests[0].receivedAt.getFullYear()).toBeGreaterThan(2020)
  await server.reset()
  expect(vi.getTimerCount()).toBe(0)
})

test('an app answers, a wait times out and a port is found', async () => {
  const server = await started(new AppServer(new Hono().post('/', async (c) => c.text(await c.req.text()))))
  expect(`${(await nodeRequest(server, '/', { method: 'POST', body: 'echo' })).body}`).toBe('echo')
  await expect(server.waitForRequest('/never', { timeout: 5 })).rejects.toMatchObject({ code: 'TIMEOUT' })
  expect(await unusedPort()).toBeGreaterThan(0)
  expect(vi.getTimerCount()).toBe(0)
})

test('a WebSocket talks, times out, closes and is reset', async () => {
  const server = await started(new SecureContentServer())
  const route = server.websocket('/').echo()
  const [first, second] = [await connect(server), await connect(server)]
  expect(await first.ask('hi')).toBe('hi')
  expect(route.messages[0].receivedAt.getFullYear()).toBeGreaterThan(2020)
  await expect(route.waitForMessage('never', { timeout: 5 })).rejects.toMatchObject({ code: 'TIMEOUT' })
  route.connections[0].close(4000)
  expect(await route.connections[0].closed).toEqual({ code: 4000, reason: '' })
  await server.reset()
  expect([await first.closed, await second.closed]).toMatchObject([{ code: 4000 }, { code: 1001 }])
  expect(vi.getTimerCount()).toBe(0)
})
