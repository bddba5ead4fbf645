import { createServer } from 'node:net'
import { networkInterfaces } from 'node:os'
import { ContentServer, LocalServerError, SecureContentServer, unusedPort, unusedPorts, withServer } from 'localserver'
import { expect, onTestFinished, test } from 'vitest'
import { call, failureOf, nodeRequest, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial } from '../support/wire.js'

const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === '::1'))

test('a server has no address before its first start, and says so', async () => {
  const server = new ContentServer()
  for (const name of ['url', 'port', 'addr']) expect(() => server[name]).toThrow(/no address yet.*start\(\)/)
  expect(await started(server)).toBe(server)
  expect(server.url).toBe(`http://127.0.0.1:${server.port}`)
  expect(server.addr).toEqual(['127.0.0.1', server.port])
})

test('overlapping starts and stops take effect in the order of the calls', async () => {
  const server = new ContentServer()
  await Promise.all([server.stop(), server.start(), server.start(), server.stop(), started(server)])
  expect(server.running).toBe(true)
  expect(await statusOf(server)).toBe(204)
  await Promise.all([server.start(), server.stop(), server.stop()])
  expect(server.running).toBe(false)
  expect((await failureOf(call(server))).cause.code).toBe('ECONNREFUSED')
})

test('a restart keeps the port, the set-up and the records, and a pooled client never sees a dead connection', async () => {
  const server = await started(new ContentServer().serveContent('kept'))
  const { port } = server
  for (let round = 0; round < 30; round++) {
    expect(await textOf(server)).toBe('kept')
    await server.stop()
    await server.start()
  }
  expect(server.port).toBe(port)
  expect(server.requests).toHaveLength(30)
})

test('whileStopped refuses connections, keeps waits, and comes back even when its block throws', async () => {
  const server = await started(new ContentServer())
  const wait = server.waitForRequest('/later')
  expect(await server.whileStopped(async () => (await failureOf(call(server))).cause.code)).toBe('ECONNREFUSED')
  await expect(server.whileStopped(() => Promise.reject(new Error('mine')))).rejects.toThrow('mine')
  await call(server, '/later')
  expect((await wait).path).toBe('/later')
})

test('nested outages end with the outermost, and a stop inside one is final', async () => {
  const server = await started(new ContentServer())
  await server.whileStopped(async () => {
    await server.whileStopped(() => {})
    expect(server.running).toBe(false)
  })
  expect(server.running).toBe(true)
  await server.whileStopped(() => server.stop())
  expect(server.running).toBe(false)
  await expect(server.whileStopped(() => {})).rejects.toMatchObject({ code: 'NOT_STARTED' })
})

test('withServer and await using stop the server, also after an error', async () => {
  const server = new ContentServer()
  expect(await withServer(server, statusOf)).toBe(204)
  await expect(withServer(server, () => Promise.reject(new Error('mine')))).rejects.toThrow('mine')
  expect(server.running).toBe(false)
  {
    await using again = await server.start()
    expect(again.running).toBe(true)
  }
  expect(server.running).toBe(false)
})

test('a taken port gives PORT_IN_USE, and a later start can still succeed', async () => {
  const first = await started(new ContentServer())
  const second = new ContentServer({ port: first.port })
  const error = await failureOf(second.start())
  expect(error).toBeInstanceOf(LocalServerError)
  expect(error).toMatchObject({ code: 'PORT_IN_USE', cause: { code: 'EADDRINUSE' } })
  expect(error.message).toMatch(`127.0.0.1:${first.port}: the port is in use. A fixed port cannot serve parallel tests`)
  await first.stop()
  expect(await statusOf(await started(second))).toBe(204)
})

test('localhost listens on every loopback family that the machine has', async () => {
  const server = await started(new ContentServer({ host: 'localhost' }))
  expect(server.url).toBe(`http://localhost:${server.port}`)
  for (const host of hasIpv6 ? ['127.0.0.1', '[::1]'] : ['127.0.0.1']) {
    expect((await fetch(`http://${host}:${server.port}`)).status).toBe(204)
  }
})

test('localhost frees one family when the port is taken on the other', async () => {
  const blocker = await started(new ContentServer({ host: hasIpv6 ? '::1' : '127.0.0.1' }))
  await expect(new ContentServer({ host: 'localhost', port: blocker.port }).start()).rejects.toThrow('in use')
  await blocker.stop()
  expect(await statusOf(await started(new ContentServer({ port: blocker.port })))).toBe(204)
})

test.for([ContentServer, SecureContentServer])('a stop lets a finished reply out, however large', async (Server) => {
  const server = await started(new Server().serveContent(Buffer.alloc(20_000_000)))
  const reply = nodeRequest(server)
  await server.waitForRequest()
  await server.stop()
  expect((await reply).body.length).toBe(20_000_000)
})

test('a stop does not wait for a client that has stopped reading', async () => {
  const server = await started(new ContentServer().serveContent(Buffer.alloc(50_000_000)))
  const client = dial(server).send('GET / HTTP/1.1\r\n\r\n')
  client.socket.pause()
  await server.waitForRequest()
  await server.stop()
  client.socket.resume()
  expect((await client.closed).length).toBeLessThan(50_000_000)
})

test('200 servers run at once, each with its own port and reply', async () => {
  const make = (_, index: number) =>
    started(new (index % 4 ? ContentServer : SecureContentServer)().serveContent(`${index}`))
  const servers = await Promise.all(Array.from({ length: 200 }, make))
  expect(await Promise.all(servers.map((server) => textOf(server)))).toEqual(servers.map((_, index) => `${index}`))
})

test('unused ports differ from each other and can be bound', async () => {
  const ports = [await unusedPort(), ...(await unusedPorts(20))]
  expect(new Set(ports).size).toBe(21)
  const server = createServer()
  onTestFinished(() => void server.close())
  await new Promise((resolve, reject) => server.on('error', reject).listen(ports[20], '127.0.0.1', resolve))
  await expect(unusedPorts(-1)).rejects.toThrow('count must be a whole number from 0 to 10000, but got -1')
})
