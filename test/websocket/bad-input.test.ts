import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { failureOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial } from '../support/wire.js'
import { connect, upgradeRequest } from './support.js'

const MASK = '\0\0\0\0'

test.for([
  ['an unknown opcode', `\x83\x80${MASK}`, 1002, 'invalid opcode 3'],
  ['no mask', '\x81\x01a', 1002, 'MASK must be set'],
  ['a continuation of nothing', `\x80\x81${MASK}a`, 1002, 'invalid opcode 0'],
  ['text that is not UTF-8', `\x81\x81${MASK}\xff`, 1007, 'invalid UTF-8'],
  ['a length past the limit', `\x82\xfe\x04\x01${MASK}`, 1009, 'larger than maxMessageSize, 1 KiB'],
  [
    'fragments that pass it together',
    `\x02\xfe\x04\x00${MASK}${'a'.repeat(1024)}\x80\x81${MASK}a`,
    1009,
    'maxMessageSize',
  ],
])(
  'a frame with %s closes that client, is named in the next time-out, and spares the others',
  async ([, frame, code, words]) => {
    const server = await started(new ContentServer({ maxMessageSize: 1024 }))
    const route = server.websocket('/live').echo()
    const bystander = await connect(server, '/live')
    const wire = dial(server).send(upgradeRequest('/live') + frame)
    await wire.read('\r\n\r\n')
    expect(Buffer.from(await wire.closed, 'latin1').readUInt16BE(2)).toBe(code)
    expect(await route.connections[1].closed).toEqual({ code, reason: expect.stringContaining(words) })
    const { message } = await failureOf(route.waitForMessage(undefined, { timeout: 0 }))
    expect(message).toMatch(new RegExp(`The WebSocket of GET /live \\(#2\\) was closed with ${code}: .*${words}`))
    expect(await bystander.ask('a'.repeat(1024))).toHaveLength(1024)
  },
)

test('a handshake with a bad key gets 400 and the reason', async () => {
  const server = await started(new ContentServer())
  const route = server.websocket('/')
  const reply = await dial(server).send(upgradeRequest('/', 'short')).closed
  expect(reply).toMatch(/^HTTP\/1.1 400.*GET \/ cannot become a WebSocket: Missing or invalid Sec-WebSocket-Key/s)
  expect(route.connections).toEqual([])
})

test('a client that never reads is dropped once 100 MiB wait for it, which fails verify', async () => {
  const server = await started(new ContentServer())
  const route = server.websocket('/feed')
  const { socket } = await connect(server, '/feed')
  socket.pause()
  const [connection] = route.connections
  const piece = 'x'.repeat(2 ** 20)
  let sent = 0
  while (sent < 200 && connection.send(piece)) sent++
  expect(sent).toBeGreaterThan(100)
  expect(await connection.closed).toEqual({ code: 1006, reason: '' })
  expect(() => server.verify()).toThrow(/WebSocket \/feed .*\n +the client has left more than 100 MiB unread/)
  await connect(server, '/feed')
  expect(route.send('next')).toBe(1)
})

test('a stop does not wait for a client that neither reads nor answers the close', async () => {
  const server = await started(new ContentServer())
  const route = server.websocket('/')
  ;(await connect(server)).socket.pause()
  route.send(Buffer.alloc(20 * 2 ** 20))
  await server.stop()
  expect(await route.connections[0].closed).toMatchObject({ code: 1001 })
})

const boom = () => {
  throw new Error('boom')
}

test.for([
  ['a reply', (route) => route.reply(/./, boom), 'boom'],
  ['an async reply', (route) => route.reply(/./, async () => boom()), 'boom'],
  ['a predicate', (route) => route.reply((message) => message.json().a, 'x'), 'Message #1 is not JSON. It is "hello".'],
  ['a listener', (route) => route.handle((connection) => connection.onMessage(boom)), 'boom'],
  ['a handler', (route) => route.handle(async () => boom()), 'boom'],
  [
    'a result that is no message',
    (route) => route.greet(() => 7),
    'message must be a string, bytes, or a plain object',
  ],
])('%s that fails closes with 1011, and fails verify', async ([, declare, words]) => {
  const server = await started(new ContentServer())
  declare(server.websocket('/live'))
  const { socket, closed } = await connect(server, '/live')
  socket.send('hello')
  expect(await closed).toMatchObject({ code: 1011 })
  expect(() => server.verify()).toThrow(/GET \/live failed in the route WebSocket \/live \(declared at .*bad-input/)
  expect(() => server.verify()).toThrow(words)
})

test('wrong arguments are refused at once', async () => {
  const server = await started(new ContentServer())
  const route = server.websocket('/')
  await connect(server)
  const [connection] = route.connections
  const refusals = [
    [() => route.greet(7), 'greet must be a string, bytes, or a plain object or array'],
    [() => route.reply({ type: 'ping' }, 'pong'), 'match.type is not an option. The options are json, text, binary.'],
    [() => route.reply('ping'), '.reply(): message must be'],
    [() => route.protocol('a, b'), 'the name of one subprotocol'],
    [() => route.send(new Map()), '.send(): message must be'],
    [() => connection.close(1006), 'for 1006, call drop()'],
    [() => connection.close(1000, 'é'.repeat(62)), 'at most 123 bytes'],
    [() => server.websocket('ws://a.test/'), 'must start with "/"'],
    [() => server.route({ path: '/', status: 401, websocket: {} }), 'status cannot go with websocket'],
    [() => server.route({ path: '/', websocket: { replies: [] } }), 'Did you mean reply?'],
  ]
  for (const [call, words] of refusals) expect(call).toThrow(words)
  expect(connection.open).toBe(true)
})
