import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import { Hono } from 'hono'
import { AppServer, ContentServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { call, deferred, failureOf, nodeRequest, rawReply, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { exchange } from '../support/wire.js'

const hosts = {
  'an app': (handler) => new AppServer(handler),
  'a route': (handler) => new ContentServer({ routes: [{ path: '/', handle: handler }] }),
}

describe.for(Object.keys(hosts))('a Response from %s', (name) => {
  const serving = (handler) => started(hosts[name](handler))

  test.for([undefined, 'bytes'])('has its stream of the type %s cancelled when the client leaves', async (type) => {
    const cancelled = deferred<string>()
    const start = (controller) => controller.enqueue(new Uint8Array([1]))
    const cancel = () => cancelled.resolve('cancelled')
    const server = await serving(() => new Response(new ReadableStream({ type, start, cancel })))
    const reader = (await call(server)).body.getReader()
    await reader.read()
    await reader.cancel()
    expect(await cancelled.promise).toBe('cancelled')
  })

  test('has an endless stream cancelled after the head, for HEAD', async () => {
    const cancelled = deferred()
    const pull = (controller) => controller.enqueue(Buffer.from('more'))
    const server = await serving(() => new Response(new ReadableStream({ pull, cancel: cancelled.resolve })))
    expect(await rawReply(server, 'HEAD / HTTP/1.1')).toMatch(/^HTTP\/1.1 200 .*\r\n\r\n$/s)
    await cancelled.promise
  })

  test('sends a Latin-1 header as its bytes', async () => {
    const server = await serving(() => new Response('hi', { headers: { 'x-name': 'Zoë' } }))
    expect(await rawReply(server)).toContain('x-name: Zo\xEB\r\n')
  })

  test('that misses its own length closes the connection', async () => {
    const server = await serving(() => new Response('hi', { headers: { 'content-length': '5' } }))
    expect(await exchange(server, 'GET / HTTP/1.1\r\nHost: a\r\n\r\n')).toMatch(/\r\n\r\nhi$/)
  })

  test('whose stream fails in the middle is broken off, and fails verify()', async () => {
    const begun = deferred()
    async function* produce() {
      yield Buffer.from('half')
      await begun.promise
      throw new Error('dried up')
    }
    const server = await serving(() => new Response(produce()))
    const response = await call(server)
    begun.resolve()
    expect((await failureOf(response.text())).message).toBe('terminated')
    expect(() => server.verify()).toThrow('dried up')
  })

  test('with a header that Node refuses gives 500, and fails verify()', async () => {
    const server = await serving(() => new Response('hi', { headers: { 'x-odd': 'a\x01b' } }))
    expect((await nodeRequest(server)).status).toBe(500)
    expect(() => server.verify()).toThrow('x-odd')
  })
})

test('RESPONSE_ALREADY_SENT leaves the reply to c.env.outgoing, and it is recorded', async () => {
  const app = new Hono().get('/', ({ env }) => {
    setImmediate(() => setImmediate(() => env.outgoing.writeHead(202, { 'X-Own': 'yes' }).end('later')))
    return RESPONSE_ALREADY_SENT
  })
  const server = await started(new AppServer(app))
  expect(await textOf(server)).toBe('later')
  expect(server.requests[0].response).toMatchObject({ status: 202, headers: { 'x-own': 'yes' } })
})

test('headers set on c.env.outgoing go out beside both cookies of the Response', async () => {
  const app = new Hono().get('/', (c) => {
    c.env.outgoing.setHeader('X-Own', 'yes')
    return c.text('hi', 200, { 'Set-Cookie': ['a=1', 'b=2'] })
  })
  const { headers } = await nodeRequest(await started(new AppServer(app)))
  expect(headers).toMatchObject({ 'x-own': 'yes', 'set-cookie': ['a=1', 'b=2'] })
})
