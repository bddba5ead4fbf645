import { ContentServer, useServer } from 'localserver'
import { test } from 'localserver/vitest'
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect } from 'vitest'
import { failureOf, rawReply, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { connect } from './support.js'

test('a route greets, replies, records and closes', async ({ httpserver }) => {
  const chat = httpserver.websocket('/chat/{room}').greet({ type: 'hello' })
  chat.greet(({ request }) => `in ${request.params.room}`)
  chat.reply({ json: { type: 'ping' } }, { type: 'pong', id: 2n ** 60n })
  const client = await connect(httpserver, '/chat/blue')
  expect([await client.next(), await client.next()]).toEqual(['{"type":"hello"}', 'in blue'])
  client.socket.send('{"type":"join","name":"Ann"}')
  expect(await client.ask('{"type":"ping"}')).toBe('{"type":"pong","id":1152921504606846976}')
  const joined = await chat.waitForMessage({ json: { type: 'join' } })
  expect(joined.json().name).toBe('Ann')
  expect(joined.connection).toBe(await chat.waitForConnection('/chat/blue'))
  expect(joined.connection.messages).toEqual(chat.messages)
  expect(httpserver.requests).toEqual([joined.connection.request])
  expect(httpserver.requests[0].response).toMatchObject({ status: 101, headers: { upgrade: 'websocket' } })
  joined.connection.close(4001, 'kicked')
  expect([joined.connection.open, joined.connection.send('late')]).toEqual([false, false])
  expect(await client.closed).toEqual({ code: 4001, reason: 'kicked' })
})

test('the newest matching reply answers, and echo takes the rest', async ({ httpserver }) => {
  const route = httpserver.websocket('/').echo().reply(/^a/, 'old').reply('ab', 'new')
  route.reply(Buffer.from([1]), new Uint8Array([2]))
  route.reply({ json: { id: 2n ** 60n + 1n } }, async (message) => `${message.body.length} bytes`)
  route.reply({ binary: true, text: 'b' }, 'binary b')
  route.reply(
    (message) => message.text() === 'quiet',
    () => undefined,
  )
  const { ask, socket } = await connect(httpserver)
  socket.send('quiet')
  const asked = [
    'ab',
    'ac',
    Buffer.from([1]),
    '{"id":1152921504606846977}',
    '{"id":1152921504606846976}',
    'b',
    Buffer.from('b'),
  ]
  const answers = []
  for (const message of asked) answers.push(await ask(message))
  expect(answers).toEqual(['new', 'old', Buffer.from([2]), '26 bytes', asked[4], 'b', 'binary b'])
})

test('send reaches every open client, and handle keeps state for each', async ({ httpserver }) => {
  const route = httpserver.websocket('/').handle((connection) => {
    let count = 0
    connection.onMessage(() => connection.send(`${++count}`))
  })
  expect(route.send('nobody')).toBe(0)
  const [first, second] = [await connect(httpserver), await connect(httpserver)]
  expect([await first.ask(''), await first.ask(''), await second.ask('')]).toEqual(['1', '2', '1'])
  httpserver.clear()
  expect([route.connections, route.messages]).toEqual([[], []])
  expect(route.send([1])).toBe(2)
  expect([await first.next(), await second.next()]).toEqual(['[1]', '[1]'])
})

test('the next greeting, the handler and the answers wait for an async greeting', async ({ httpserver }) => {
  const route = httpserver.websocket('/').echo()
  route.greet(async () => `first after ${(await route.waitForMessage()).text()}`).greet('second')
  route.handle((connection) => connection.onMessage(() => connection.close(4000)))
  const { socket, closed, received } = await connect(httpserver)
  socket.send('early')
  expect([await closed, received]).toMatchObject([{ code: 4000 }, ['first after early', 'second', 'early']])
  await expect(route.waitForMessage('early', { after: route.connections[0] })).rejects.toThrow(
    'after must be a message',
  )
})

test('subprotocols choose among routes, and one that none has is a miss', async () => {
  const server = await started(new ContentServer())
  server.websocket('/any')
  server.websocket('/').protocol('v1').greet('one')
  server.websocket('/').protocol('v2').greet('two')
  expect((await connect(server, '/any', { protocols: ['b', 'a'] })).socket.protocol).toBe('b')
  expect(await (await connect(server, '/', { protocols: ['x', 'v1'] })).next()).toBe('one')
  await expect(connect(server, '/', { protocols: ['v3'] })).rejects.toThrow('404')
  expect(() => server.verify()).toThrow(/nearest route is WebSocket \/ .*\n +subprotocol: expected "v2", got "v3"/)
})

test('routes that refuse or fault compete for an upgrade, and a page does not', async () => {
  const server = await started(new ContentServer())
  server.serveContent('anything')
  server.websocket('/live', { query: { token: 'good' } }).greet('in')
  const page = server.get('/live').body('page').once()
  server
    .get('/live')
    .replies([{ status: 503 }, { fault: 'reset' }])
    .times(2)
  await expect(connect(server, '/live?token=good')).rejects.toThrow('503')
  await expect(connect(server, '/live?token=good')).rejects.toMatchObject({ code: 'ECONNRESET' })
  expect(await (await connect(server, '/live?token=good')).next()).toBe('in')
  await expect(connect(server, '/live?token=bad')).rejects.toThrow('404')
  expect(await textOf(server, '/live?token=good')).toBe('page')
  expect(page.calls).toHaveLength(1)
  expect(() => server.verify()).toThrow('query token: expected "good", got "bad"')
})

test('a plain request to a WebSocket route is a miss that says so, and other upgrades stay plain', async () => {
  const server = await started(new ContentServer())
  server.websocket('/live')
  server.post('/live').handle((request) => ({ body: request.text() }))
  server.get('/page').body('page')
  expect(await textOf(server, '/live')).toContain('request: expected "a WebSocket upgrade", got "a plain request"')
  expect(await statusOf(server, '/live', { method: 'HEAD' })).toBe(404)
  const h2c = 'Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 4\r\n'
  expect(await rawReply(server, 'POST /live HTTP/1.1', h2c, 'body')).toMatch(/^HTTP\/1.1 200.*body$/s)
  await expect(connect(server, '/page')).rejects.toThrow('200')
})

test('a wait that times out shows the nearest message, and the misses before it', async () => {
  const server = await started(new ContentServer())
  const chat = server.websocket('/chat').echo()
  await failureOf(connect(server, '/chats'))
  await expect(chat.waitForConnection(undefined, { timeout: 0 })).rejects.toThrow(/No connection arrived.*GET \/chats/s)
  const { ask } = await connect(server, '/chat')
  for (const message of ['{"type":"join","room":"red","as":"guest"}', 'ping', Buffer.alloc(3)]) await ask(message)
  const error = await failureOf(
    chat.waitForMessage({ json: { type: 'join', room: 'blue', as: 'admin' } }, { timeout: 0 }),
  )
  expect(error.code).toBe('TIMEOUT')
  expect(error.message).toContain(`on the WebSocket /chat of ${server.url}`)
  expect(error.message).toContain('#3 3 B of binary data')
  expect(error.message).toMatch(/The nearest is #1 .*:\n {2}json.room: expected "blue", got "red"/)
})

test.for([
  ['reset', 'RESET'],
  ['stop', 'STOPPED'],
])('%s ends every socket with 1001, and every wait', async ([end, code]) => {
  const server = await started(new ContentServer())
  const route = server.websocket('/')
  const clients = [await connect(server), await connect(server)]
  const connections = [...route.connections]
  const waits = [route.waitForMessage('never'), route.waitForConnection(undefined, { nth: 3 })]
  route.send('last words')
  await server[end]()
  for (const wait of waits) await expect(wait).rejects.toMatchObject({ code })
  for (const { closed } of [...clients, ...connections]) expect(await closed).toEqual({ code: 1001, reason: '' })
  expect(clients[0].received).toEqual(['last words'])
})

test('a client reconnects after an outage, and the route keeps its records', async ({ httpserver }) => {
  const route = httpserver.websocket('/').echo()
  const first = await connect(httpserver)
  await first.ask('before')
  await httpserver.whileStopped(() => first.closed)
  await (await connect(httpserver)).ask('after')
  expect(route.messages.map((message) => message.text())).toEqual(['before', 'after'])
})

test('a route as data comes back after a reset, with nothing that was in flight', async () => {
  const websocket = { greet: 'hi', reply: [{ match: { json: { a: 1 } }, message: [2] }], echo: true }
  const server = await started(new ContentServer({ routes: [{ path: '/data', websocket }] }))
  const early = await connect(server, '/data')
  early.socket.send('in flight')
  await server.reset()
  const { next, ask } = await connect(server, '/data')
  expect([await next(), await ask('{"a":1}'), await ask('x')]).toEqual(['hi', '[2]', 'x'])
  expect(server.route({ path: '/more', websocket: {} }).connections).toEqual([])
})

describe('under useServer', () => {
  const server = useServer(new ContentServer(), { beforeAll, beforeEach, afterEach, afterAll })
  const route = server.websocket('/').reply('who', 'base')

  test.for([1, 2])('test %i begins with the script and the records of the first', async () => {
    expect([route.connections, route.messages]).toEqual([[], []])
    const { ask, socket } = await connect(server)
    expect(await ask('who')).toBe('base')
    route.reply('who', 'changed')
    expect(await ask('who')).toBe('changed')
    socket.send('in flight')
  })
})

test('only the latest messages are kept', async () => {
  const server = await started(new ContentServer({ maxRequests: 10 }))
  const route = server.websocket('/').reply('29', 'done')
  const { socket, next } = await connect(server)
  for (let count = 0; count < 30; count++) socket.send(`${count}`)
  await next()
  expect(route.messages.length).toBeLessThanOrEqual(10)
  expect([route.messages.at(-1).text(), route.messages.length + route.droppedMessages]).toEqual(['29', 30])
})
