import { readFileSync } from 'node:fs'
import { ContentServer, SecureContentServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { call, curl, deferred, failureOf, http2Client, nodeRequest, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'

/** The guide's tables are the expectation, so that they cannot go stale. Each cell names what a client may report. */
function tableAfter(heading: string): [string, ...string[][]][] {
  const section = readFileSync('docs/faults.md', 'utf8').split(`\n## ${heading}\n`)[1].split('\n## ')[0]
  const rows = section.split('\n').filter((line) => line.startsWith('| `.'))
  return rows.map((row) => {
    const [call, , ...cells] = row.split('|').slice(1, -1)
    return [call.trim().slice(2, -1), ...cells.map((cell) => [...cell.matchAll(/`(.+?)`/g)].map((found) => found[1]))]
  })
}

function declare(server, source: string) {
  const [, method, argument] = /(\w+)\('?(.*?)'?\)/.exec(source)
  server
    .get('/')
    .body('0123456789')
    [method](Number(argument) || argument)
}

describe.for([ContentServer, SecureContentServer])('$name', (Server) => {
  test.for(tableAfter('What each client sees'))(
    '%s fails in each client as the guide says',
    async ([source, byFetch, byNode, byCurl], context) => {
      const server = await started(new Server())
      declare(server, source)
      const hangs = source.includes('hang')
      const limit = () => (hangs ? { signal: AbortSignal.timeout(100) } : {})
      const fetchError = await failureOf(textOf(server, '/', limit()))
      expect(byFetch).toContain(fetchError.cause?.code ?? fetchError.cause?.name ?? fetchError.name)
      expect(byNode).toContain((await failureOf(nodeRequest(server, '/', limit()))).code)
      expect(byCurl).toContain(`${(await curl(context, server, '/', hangs ? ['-m', '0.2'] : [])).code}`)
      if (!hangs) expect(server.requests.map(({ aborted }) => aborted)).toEqual([false, false, false])
      server.verify()
    },
  )
})

test.for(tableAfter('Over HTTP/2'))(
  'over HTTP/2, %s fails as the guide says',
  async ([source, byNode, byCurl], context) => {
    const server = await started(new SecureContentServer({ http2: true }))
    declare(server, source)
    server.get('/fine').body('fine')
    const client = http2Client(server)
    expect(byNode).toContain((await failureOf(client.send('/'))).code.replace(/closed with (\d+)/, '$1'))
    expect(byCurl).toContain(`${(await curl(context, server, '/', ['--http2'])).code}`)
    if (!source.includes('close')) expect((await client.send('/fine')).text).toBe('fine')
  },
)

test('cutAfter sends the whole head and exactly that many bytes', async () => {
  const server = await started(new ContentServer())
  for (const bytes of [0, 4, 10, 11]) server.get(`/${bytes}`).body('0123456789').cutAfter(bytes)
  expect(await exchange(server, 'GET /4 HTTP/1.1\r\n\r\n')).toMatch(/Content-Length: 10\r\n.*\r\n\r\n0123$/s)
  expect(await exchange(server, 'GET /0 HTTP/1.1\r\n\r\n')).toMatch(/Content-Length: 10\r\n.*\r\n\r\n$/s)
  expect([await textOf(server, '/10'), await textOf(server, '/11')]).toEqual(['0123456789', '0123456789'])
})

test('a fault waits for the replies that are pipelined before it', async () => {
  const server = await started(new ContentServer())
  server.get('/good').body('good').delay(5)
  server.get('/bad').fault('garbage')
  expect(await exchange(server, 'GET /good HTTP/1.1\r\n\r\nGET /bad HTTP/1.1\r\n\r\n')).toMatch(
    /good.* this is not HTTP/s,
  )
})

test('throttle never delivers faster than its rate', async () => {
  const server = await started(new ContentServer())
  server.get('/').body('x'.repeat(2000)).throttle(10_000)
  const start = performance.now()
  expect(await textOf(server)).toHaveLength(2000)
  expect(performance.now() - start).toBeGreaterThanOrEqual(200)
})

test('times and rate limits are exact under concurrent requests', async () => {
  const server = await started(new ContentServer({ latency: 2 }))
  server.get('/').status(503).times(7).delay(5)
  const limited = server.get('/').rateLimit({ max: 20, window: 60_000 })
  const replies = await Promise.all(Array.from({ length: 50 }, () => nodeRequest(server)))
  expect([503, 200, 429].map((code) => replies.filter(({ status }) => status === code).length)).toEqual([7, 20, 23])
  expect(Number(replies.find(({ status }) => status === 429).headers['retry-after'])).toSatisfy(
    (seconds) => seconds > 30 && seconds <= 60,
  )
  expect(limited.calls).toHaveLength(43)
})

test('a rate limit lets requests in again when its window has passed', async () => {
  const server = await started(new ContentServer())
  server.get('/').rateLimit({ max: 1, window: 20 }).delay(20)
  expect([await statusOf(server), await statusOf(server)]).toEqual([200, 200])
})

test('server-sent events go out in their format, and text cannot forge a field', async () => {
  const server = await started(new ContentServer())
  server.get('/').sse(['a\n\nevent: forged', { event: 'tick', id: 1, retry: 5, data: { n: 1 } }, { comment: 'ping' }])
  const response = await call(server)
  expect([response.headers.get('content-type'), response.headers.get('cache-control')]).toEqual([
    'text/event-stream',
    'no-cache',
  ])
  expect(await response.text()).toBe(
    'data: a\ndata: \ndata: event: forged\n\nevent: tick\nid: 1\nretry: 5\ndata: {"n":1}\n\n: ping\n\n',
  )
})

test('a gate holds every request, and lets out as many as it is told', async () => {
  const server = await started(new ContentServer())
  const gate = server.get('/').body('through').hold()
  const replies = Array.from({ length: 10 }, () => textOf(server))
  await server.waitForRequest('/', { nth: 10 })
  expect([await gate.arrived, gate.waiting]).toEqual([server.requests[0], 10])
  gate.release(3)
  await server.waitForRequest((request) => request.response, { nth: 3 })
  expect(server.requests.filter(({ response }) => response).map(({ id }) => id)).toEqual([1, 2, 3])
  gate.release()
  expect(new Set(await Promise.all([...replies, textOf(server)]))).toEqual(new Set(['through']))
})

describe.for(['reset', 'stop'])('%s', (end) => {
  test.for([ContentServer, SecureContentServer])(
    'ends delayed, held, hung and streaming replies ($name)',
    async (Server) => {
      const server = await started(new Server())
      const [late, aborted] = [deferred(), deferred()]
      server.get('/delayed').delay(600_000)
      server.get('/held').hold()
      server.get('/hung').fault('hang')
      server.get('/throttled').body('x'.repeat(1000)).throttle(1)
      server.get('/events').sse(async function* (_request, { signal }) {
        signal.addEventListener('abort', aborted.resolve)
        yield 'first'
        await late.promise
        throw new Error('too late')
      })
      server.get('/handler').handle(() => late.promise.then(() => Promise.reject(new Error('too late'))))
      const unreached = server.get('/unreached').hold()
      const replies = ['/delayed', '/held', '/hung', '/throttled', '/events', '/handler'].map((path) =>
        failureOf(nodeRequest(server, path)),
      )
      await server.waitForRequest(undefined, { nth: 6 })
      await server.waitForRequest((request) => request.path === '/events' && request.response)
      await server[end]()
      for (const reply of replies) expect((await reply).code).toBe('ECONNRESET')
      await aborted.promise
      await expect(unreached.arrived).rejects.toMatchObject({ code: end === 'stop' ? 'STOPPED' : 'RESET' })
      late.resolve()
      await server.restart()
      server.verify()
      expect(server.requests.filter((request) => !request.aborted)).toHaveLength(end === 'stop' ? 6 : 0)
    },
  )
})

test('a request begun before a reset is never recorded after it, and an idle connection stays usable', async () => {
  const server = await started(new ContentServer({ routes: [{ path: '/initial', once: true }] }))
  const [idle, midHead, midBody, unread] = [dial(server), dial(server), dial(server), dial(server)]
  for (const client of [idle, midHead, midBody, unread])
    await client.send('GET /x HTTP/1.1\r\n\r\n').read('path: expected')
  server.get('/added')
  server.serveContent('canned')
  await statusOf(server, '/initial')
  midHead.send('GET /old HT')
  midBody.send('POST /old HTTP/1.1\r\nContent-Length: 2\r\n\r\na')
  unread.send('GET /old HTTP/1.1\r\n\r\n')
  await server.reset()
  await Promise.all([midHead.send('TP/1.1\r\n\r\n').closed, midBody.send('b').closed])
  expect(await idle.send('GET /initial HTTP/1.1\r\n\r\n').read(/HTTP\/1.1 \d+/)).toMatch(/200$/)
  expect(server.requests.map(({ path }) => path)).toEqual(['/initial'])
  server.verify()
  expect(await statusOf(server, '/added')).toBe(404)
})

test('a gate works again after a stop and a start', async () => {
  const server = await started(new ContentServer())
  const gate = server.get('/').hold()
  await (await server.stop()).start()
  const reply = statusOf(server)
  await gate.arrived.then(gate.release)
  expect(await reply).toBe(200)
})

test('a request sent before a reset does not use up a route that is declared right after the call', async () => {
  const server = await started(new ContentServer())
  const client = dial(server)
  await client.send('GET / HTTP/1.1\r\n\r\n').read('204')
  client.send('GET / HTTP/1.1\r\n\r\n')
  await Promise.all([server.reset(), server.get('/').body('new').once()])
  expect(await textOf(server)).toBe('new')
  server.verify()
})
