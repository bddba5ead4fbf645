import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'

/** Runs `script` with a small heap, and gives what it printed as JSON. */
async function withSmallHeap(script: string) {
  const source = `
    import { once } from 'node:events'
    import { connect } from 'node:net'
    import { ContentServer, Inspector, SecureContentServer, SmtpServer } from 'localserver'
    async function memoryInUse() {
      for (let round = 0; round < 3; round++) await new Promise((resolve) => setImmediate(resolve, gc()))
      const { heapUsed, arrayBuffers } = process.memoryUsage()
      return heapUsed + arrayBuffers
    }
    ${script}
    process.exit()`
  const { code, stdout, stderr } = await runNode(source, {
    env: { NODE_OPTIONS: '--max-old-space-size=128 --expose-gc' },
  })
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  return JSON.parse(stdout)
}

test.for([
  ['within maxBodySize', 2_000_000, [204, 2_000_000]],
  ['past it', 1_500_000, [413, 0]],
])('a body of 2 MB in 1-byte chunks, %s, fits the heap', async ([, maxBodySize, expected]) => {
  const result = await withSmallHeap(`
    const server = await new ContentServer({ maxBodySize: ${maxBodySize} }).start()
    const socket = connect(server.port, server.host)
    socket.write('POST / HTTP/1.1\\r\\nTransfer-Encoding: chunked\\r\\n\\r\\n' + '1\\r\\nx\\r\\n'.repeat(2e6) + '0\\r\\n\\r\\n')
    await once(socket, 'data')
    console.log(JSON.stringify([server.requests[0].response.status, server.requests[0].body.length]))`)
  expect(result).toEqual(expected)
})

test('a body of 1 MB in 1-byte HTTP/2 frames fits the heap', async () => {
  const result = await withSmallHeap(`
    const server = await new SecureContentServer({ http2: true }).start()
    const { host, port, ca } = server
    const socket = (await import('node:tls')).connect({ host, port, ca, ALPNProtocols: ['h2'] })
    const frame = (type, flags, stream, bytes) => Buffer.from([0, 0, bytes.length, type, flags, 0, 0, 0, stream, ...bytes])
    const postToRoot = [0x83, 0x87, 0x84, 1, 1, 0x61]
    socket.write('PRI * HTTP/2.0\\r\\n\\r\\nSM\\r\\n\\r\\n')
    socket.write(Buffer.concat([frame(4, 0, 0, []), frame(1, 4, 1, postToRoot)]))
    // A round is more than half of the flow-control window, so the server opens that again after each.
    const round = Buffer.concat(Array(32_768).fill(frame(0, 0, 1, [0x78])))
    const windowUpdate = Buffer.from([0, 0, 4, 8, 0, 0, 0, 0, 1])
    for (let count = 0; count < 32; count++) {
      socket.write(round)
      while (!(await once(socket, 'data'))[0].includes(windowUpdate));
    }
    socket.write(frame(0, 1, 1, []))
    console.log((await server.waitForRequest()).body.length)`)
  expect(result).toBe(2 ** 20)
})

test('an aws-chunked body in 1-byte chunks is read within the heap', async () => {
  const result = await withSmallHeap(`
    const server = await new ContentServer().start()
    const body = '1\\r\\nx\\r\\n'.repeat(2e6) + '0\\r\\n\\r\\n'
    await fetch(server.url, { method: 'PUT', body, headers: { 'content-encoding': 'aws-chunked' } })
    console.log(server.requests[0].text().length)`)
  expect(result).toBe(2e6)
})

const LIMIT = 8_000_000
const names = (count, each) => `Array.from({ length: ${count} }, (_, at) => ${each}).join('')`

/** Each row has a request, as code in which `id` is its number, how many are sent, and the server's set-up. */
test.for([
  ['bare requests', `'GET /' + id + ' HTTP/1.1\\r\\n\\r\\n'`, 20_000],
  ['many query names', `'GET /?' + ${names(3000, `'k' + id + '-' + at + '&'`)} + ' HTTP/1.1\\r\\n\\r\\n'`, 60],
  ['many query values', `'GET /?' + ${names(9000, `'k=' + at + '&'`)} + ' HTTP/1.1\\r\\n\\r\\n'`, 100],
  ['numbers as names', `'GET /?1000&2000&3000 HTTP/1.1\\r\\n1000: a\\r\\n\\r\\n'`, 1500],
  [
    'many headers',
    `'GET / HTTP/1.1\\r\\n' + ${names(3000, `'K' + id + '-' + at + ':' + at + '\\r\\n'`)} + '\\r\\n'`,
    100,
  ],
  [
    'a few odd headers',
    `'GET / HTTP/1.1\\r\\n' + ${names(8, `'K' + id + '-' + at + ':' + id + '\\r\\n'`)} + '\\r\\n'`,
    8000,
  ],
  ['small bodies', `'PUT / HTTP/1.1\\r\\nContent-Length: 1\\r\\n\\r\\nx'`, 15_000],
  [
    'long misses',
    `'GET /' + id + ' HTTP/1.1\\r\\n\\r\\n'`,
    4000,
    `server.get('/:id', { query: Object.fromEntries(Array.from({ length: 20 }, (_, at) => ['k'.repeat(200) + at, 'v'])) })`,
  ],
  [
    'replies that an inspector keeps',
    `'GET / HTTP/1.1\\r\\n\\r\\n'`,
    2000,
    `new Inspector({ servers: { server } }); server.serveContent('x'.repeat(20_000))`,
  ],
  [
    'large reply headers',
    `'GET /' + id + ' HTTP/1.1\\r\\n\\r\\n'`,
    1500,
    `server.get('/:id').handle(() => new Response(null, { headers: { big: Buffer.alloc(20_000, 'x').toString() } }))`,
  ],
])('maxRecordedBytes bounds the memory that %s take', async ([, request, count, setUp = '']) => {
  const { held, dropped } = await withSmallHeap(`
    const server = await new ContentServer({ maxRecordedBytes: ${LIMIT} }).start()
    ${setUp}
    const socket = connect(server.port, server.host).resume()
    for (let id = 1; id <= ${count}; id++) {
      socket.write(${request})
      if (id % Math.ceil(${count} / 100) === 0) await server.waitForRequest((each) => each.id === id && each.response, { timeout: 20_000 })
    }
    await server.stop()
    const [full, dropped] = [await memoryInUse(), server.droppedRequests]
    server.clear()
    console.log(JSON.stringify({ held: full - (await memoryInUse()), dropped }))`)
  expect(dropped).toBeGreaterThan(0)
  expect(held).toBeLessThan(LIMIT * 1.1)
})

test('a mail that arrives in 1-byte pieces takes little more than its size', async () => {
  const { size, held } = await withSmallHeap(`
    const server = await new SmtpServer().start()
    const socket = connect({ port: server.port, host: server.host, noDelay: true })
    for (const line of ['HELO a.test', 'MAIL FROM:<a@a.test>', 'RCPT TO:<b@b.test>', 'DATA']) {
      await once(socket, 'data')
      socket.write(line + '\\r\\n')
    }
    await once(socket, 'data')
    socket.write('Subject: slow\\r\\n\\r\\n')
    const before = await memoryInUse()
    for (let count = 0; count < 50_000; count++) await new Promise((resolve) => setImmediate(resolve, socket.write('x')))
    const held = (await memoryInUse()) - before
    socket.write('\\r\\n.\\r\\n')
    console.log(JSON.stringify({ held, size: (await server.waitForMessage()).text.trim().length }))`)
  expect(size).toBe(50_000)
  expect(held).toBeLessThan(2_000_000)
})
