import { expect, test } from 'vitest'
import { HttpServer } from '../../src/http/http-server.js'
import { rawReply } from '../support/http.js'
import { started } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'

/** Speaks a protocol that sends every byte back, at /echo. */
class EchoServer extends HttpServer {
  takesUpgrade(req) {
    return req.headers.upgrade === 'echo'
  }

  choose() {
    return (answered) => {
      const { upgrades, request } = answered
      if (!upgrades || request.path !== '/echo') return answered.sendText(200, `plain ${request.text()}`)
      const socket = answered.switchProtocols()
      socket.write('HTTP/1.1 101 Switching Protocols\r\n\r\n')
      socket.pipe(socket)
    }
  }
}

const ask = (path) => `GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\n`

test.for(['stop', 'reset'])('an upgrade is recorded, keeps its early bytes, and ends with %s', async (end) => {
  const server = await started(new EchoServer({}))
  const wire = dial(server).send(`${ask('/echo')}early`)
  expect(await wire.read('early')).toBe('HTTP/1.1 101 Switching Protocols\r\n\r\nearly')
  expect(await wire.send('late').read('late')).toBe('late')
  expect(server.requests).toMatchObject([{ path: '/echo', headers: { upgrade: 'echo' } }])
  await server[end]()
  expect(await wire.closed).toBe('')
})

test('an upgrade may get a plain reply, after the requests that came before it', async () => {
  const server = await started(new EchoServer({ latency: 5 }))
  const replies = await exchange(server, `GET /first HTTP/1.1\r\nHost: a\r\n\r\n${ask('/other')}`)
  expect(replies.match(/HTTP\/1.1 200|Connection: close/g)).toEqual([
    'HTTP/1.1 200',
    'HTTP/1.1 200',
    'Connection: close',
  ])
})

test('an upgrade that the server does not take is a plain request, with its body', async () => {
  const server = await started(new EchoServer({}))
  const headers = 'Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 4\r\n'
  expect(await rawReply(server, 'POST /echo HTTP/1.1', headers, 'body')).toMatch(/plain body\n$/)
  expect(await rawReply(server, 'CONNECT a.test:443 HTTP/1.1')).toMatch(/^HTTP\/1.1 501/)
})
