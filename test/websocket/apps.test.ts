import { once } from 'node:events'
import { createServer } from 'node:http'
import { createAdaptorServer, upgradeWebSocket } from '@hono/node-server'
import express from 'express'
import { Hono } from 'hono'
import { AppServer, SecureAppServer } from 'localserver'
import { Server as SocketIoServer } from 'socket.io'
import { io } from 'socket.io-client'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { rawReply, textOf } from '../support/http.js'
import { started } from '../support/programs.js'
import { connect } from './support.js'

function shoutingServer() {
  const app = express().all('/', express.text({ type: () => true }), (req, res) => res.send(`plain ${req.body ?? ''}`))
  const server = createServer(app)
  new WebSocketServer({ server, path: '/shout' }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(`${data}`.toUpperCase())),
  )
  return server
}

test.for([
  ['plain', () => new AppServer(shoutingServer())],
  ['TLS', () => new SecureAppServer(shoutingServer(), { http2: true })],
])('a server with ws and Express is served %s, and its upgrades are recorded', async ([, make]) => {
  const server = await started(make())
  expect(await (await connect(server, '/shout')).ask('hi')).toBe('HI')
  await expect(connect(server, '/other')).rejects.toThrow('400')
  expect(await textOf(server)).toBe('plain ')
  expect(server.requests.map(({ response }) => response.status)).toEqual([101, 400, 200])
  server.verify()
})

test.for(['reset', 'stop'])('%s ends its sockets, and it serves again', async (end) => {
  const server = await started(new AppServer(shoutingServer()))
  const { closed } = await connect(server, '/shout')
  await server[end]()
  expect(await closed).toMatchObject({ code: 1006 })
  await server.start()
  expect(await (await connect(server, '/shout')).ask('again')).toBe('AGAIN')
})

test('an offer of h2c is a plain request, with its body', async () => {
  const server = await started(new AppServer(shoutingServer()))
  const headers = 'Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 4\r\n'
  expect(await rawReply(server, 'POST / HTTP/1.1', headers, 'body')).toMatch(/^HTTP\/1.1 200.*plain body$/s)
})

test('Socket.IO begins with polling, upgrades, and acknowledges', async () => {
  const http = createServer()
  const sockets = new SocketIoServer(http)
  sockets.on('connection', (socket) => socket.on('add', (a, b, answer) => answer(a + b)))
  const server = await started(new AppServer(http))
  const client = io(server.url, { reconnection: false })
  onTestFinished(() => client.close() && sockets.close())
  await new Promise((resolve) => client.io.engine.once('upgrade', resolve))
  expect(await client.emitWithAck('add', 2, 3)).toBe(5)
  const transports = server.requests.map(({ query, response }) => `${query.transport} ${response?.status}`)
  expect(transports).toEqual(expect.arrayContaining(['polling 200', 'websocket 101']))
})

test("Hono's upgradeWebSocket works through Hono's own server", async () => {
  const app = new Hono().get('/', (c) => c.text('page'))
  app.get(
    '/rooms/:id',
    upgradeWebSocket((c) => ({ onMessage: ({ data }, socket) => socket.send(`${c.req.param('id')}: ${data}`) })),
  )
  const websocket = { server: new WebSocketServer({ noServer: true }) }
  const server = await started(
    new AppServer(createAdaptorServer({ fetch: app.fetch, websocket, overrideGlobalObjects: false })),
  )
  expect(await (await connect(server, '/rooms/7')).ask('hi')).toBe('7: hi')
  await expect(connect(server, '/nowhere')).rejects.toThrow('404')
  expect(await textOf(server)).toBe('page')
  expect(server.requests.map(({ response }) => response.status)).toEqual([101, 404, 200])
})

test('an upgrade listener that fails ends that socket, and fails verify', async () => {
  const server = await started(new AppServer(createServer().on('upgrade', () => Promise.reject(new Error('boom')))))
  await expect(connect(server)).rejects.toThrow('socket hang up')
  expect(await textOf(server)).toBe('This server has no listener for plain requests.\n')
  expect(() => server.verify()).toThrow('boom')
})

test('a server that is listening already is refused', async () => {
  const http = createServer().listen(0, '127.0.0.1')
  onTestFinished(() => void http.close())
  await once(http, 'listening')
  expect(() => new AppServer(http)).toThrow('the server is listening already. Leave out its listen()')
})
