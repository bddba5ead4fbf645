import { ContentServer, SecureContentServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { openPage } from '../support/browser.js'
import { started } from '../support/programs.js'
import { CONVERSATION, connect, converse, converseInNode, declareChat, socketUrl } from './support.js'

const SERVERS = {
  plain: () => new ContentServer(),
  TLS: () => new SecureContentServer({ http2: true }),
}

describe.for(Object.keys(SERVERS))('%s', (kind) => {
  async function expectConversation(talk) {
    const server = await started(SERVERS[kind]())
    const chat = declareChat(server)
    expect(await talk(server, socketUrl(server, '/chat/blue'))).toEqual(CONVERSATION)
    expect(chat.messages.map(({ body, binary }) => [body.length, binary])).toEqual([
      [6, false],
      [2, true],
      [300_000, false],
      [7, false],
      [7, false],
    ])
    expect(await Promise.all(chat.connections.map(({ closed }) => closed))).toEqual([
      { code: 1006, reason: '' },
      { code: 4001, reason: 'kicked' },
      { code: 4000, reason: 'done' },
    ])
    const upgrades = server.requests.filter(({ path }) => path === '/chat/blue')
    expect(upgrades.map(({ response }) => response.status)).toEqual([403, 101, 101, 101])
    server.verify()
  }

  test.for([
    ['ws', "globalThis.WebSocket = require('ws')"],
    ["Node's own client", ''],
  ])('%s is refused, talks, reconnects after a drop and sees each close code', ([, setUp]) =>
    expectConversation((server, url) => converseInNode(url, server.env, setUp)),
  )

  test('Chromium does the same', (context) =>
    expectConversation(async (server, url) => {
      const page = await openPage(context, {
        args: server.spki ? [`--ignore-certificate-errors-spki-list=${server.spki}`] : [],
      })
      await page.goto(server.url)
      return page.evaluate(converse, url)
    }))

  test.for(['reset', 'stop'])('%s straight after a handshake or a message closes with 1001', async (end) => {
    const server = await started(SERVERS[kind]())
    const route = server.websocket('/')
    const [first, second] = [await connect(server), await connect(server)]
    route.connections[0].send('last words')
    await server[end]()
    expect([await first.closed, await second.closed, first.received]).toMatchObject([
      { code: 1001 },
      { code: 1001 },
      ['last words'],
    ])
  })

  test('fragments with a ping between them, and a character cut in two, are one message', async () => {
    const server = await started(SERVERS[kind]())
    const route = server.websocket('/').echo()
    const { socket, next } = await connect(server)
    const bytes = Buffer.from('a€b')
    socket.send(bytes.subarray(0, 2), { binary: false, fin: false })
    const ponged = new Promise((resolve) => socket.once('pong', resolve).ping('there?'))
    socket.send(bytes.subarray(2), { fin: true })
    expect(`${await ponged}`).toBe('there?')
    expect(await next()).toBe('a€b')
    expect(route.messages.map((message) => message.text())).toEqual(['a€b'])
  })
})
