import { connect } from 'node:tls'
import { ContentServer, SecureContentServer, StaticServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { write } from '../static/site.js'
import { deferred } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'
import { dial, Wire } from '../support/wire.js'

const BIG = 'x'.repeat(6_000_000)

const protocols = {
  HTTP: [ContentServer, dial],
  HTTPS: [SecureContentServer, ({ host, port, ca }) => new Wire(connect({ host, port, ca }))],
}

/** Sends the bytes, ends its own side, and resolves with all that comes back. */
function sendAndEnd(client, data) {
  client.socket.end(data)
  return client.closed
}

test.for(['1.0', '1.1'])('a half-closed HTTP/%s client gets the whole of a static file', async (version) => {
  const server = await started(new StaticServer({ root: write(temporaryFolder(), { big: BIG }) }))
  const reply = await sendAndEnd(dial(server), `GET /big HTTP/${version}\r\n\r\n`)
  expect([reply.slice(0, 15), reply.split('\r\n\r\n')[1].length]).toEqual(['HTTP/1.1 200 OK', BIG.length])
  expect(server.requests[0].aborted).toBe(false)
})

describe.for(Object.keys(protocols))('over %s', (protocol) => {
  const [Server, open] = protocols[protocol]

  test.for([
    ['a large reply', { body: `${BIG}end` }],
    ['a delayed reply', { body: 'end', delay: 30 }],
    ['a throttled reply', { body: 'the end', throttle: 100 }],
    ['a stream', { body: () => ['the', 'end'] }],
    ["a handler's reply", { handle: async () => new Response('end') }],
  ])('a half-closed client gets all of %s', async ([, reply]) => {
    const server = await started(new Server({ routes: [{ path: '/', ...reply }] }))
    const text = await sendAndEnd(open(server), 'GET / HTTP/1.1\r\n\r\n')
    expect(text.slice(0, 17)).toBe('HTTP/1.1 200 OK\r\n')
    expect(text.slice(-20)).toMatch(/end(\r\n0\r\n\r\n)?$/)
    expect(server.requests[0].aborted).toBe(false)
  })

  test('a half-closed client gets each pipelined reply, and early hints', async () => {
    const server = await started(new Server())
    const gate = server.get('/held').body('1').hold()
    server.mount('/app', (_req, res) => res.writeEarlyHints({ link: '</a>' }, () => res.end('2')))
    server.get('/late').body('3').delay(20)
    const client = open(server)
    client.socket.end(['/held', '/app', '/late'].map((path) => `GET ${path} HTTP/1.1\r\n\r\n`).join(''))
    const start = await client.read('HT')
    gate.release()
    expect((start + (await client.closed)).replace(/\r\n.*?\r\n\r\n/gs, '|')).toBe(
      'HTTP/1.1 200 OK|1HTTP/1.1 103 Early Hints|HTTP/1.1 200 OK|2HTTP/1.1 200 OK|3',
    )
  })

  test.for([
    ['before the head', (route) => route.hold(), undefined],
    ['on a hung route', (route) => route.fault('hang'), undefined],
    ['in a stream that stands still', (route) => route.body(stalled), 'first'],
    ['in a stream with a length', (route) => route.body(stalled).headers({ 'Content-Length': 99 }), 'first'],
  ])('a client that closes %s is recorded as aborted', async ([, setUp, awaited]) => {
    const server = await started(new Server())
    setUp(server.get('/'))
    const client = open(server).send('GET / HTTP/1.1\r\nConnection: close\r\n\r\n')
    await (awaited ? client.read(awaited) : server.waitForRequest())
    client.socket.destroy()
    expect(await server.waitForRequest((request) => request.aborted, { timeout: 1500 })).toBe(server.requests[0])
  })
})

async function* stalled() {
  yield 'first'
  await deferred().promise
}

test('a half-closed client gets a stream whose head left before its end was seen', async () => {
  const server = await started(new ContentServer())
  server.mount('/', (req, res) => {
    res.write('first')
    req.socket.once('end', () => setImmediate(() => res.end('last')))
  })
  expect(await sendAndEnd(dial(server), 'GET / HTTP/1.1\r\n\r\n')).toMatch(/first\r\n4\r\nlast\r\n0\r\n\r\n$/)
})

test('a reply that stands still for a half-closed client ends in an error, not as if it were whole', async () => {
  const server = await started(new ContentServer().mount('/', (_req, res) => res.write('first')))
  const client = dial(server)
  expect(await sendAndEnd(client, 'GET / HTTP/1.0\r\n\r\n')).toMatch(/first$/)
  expect(client.socket.errored).toMatchObject({ code: 'ECONNRESET' })
})
