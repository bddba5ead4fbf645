import { connect } from 'node:http2'
import express from 'express'
import { Hono } from 'hono'
import { SecureContentServer } from 'localserver'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { nodeRequest } from '../support/http.js'

const manyHeaders = Array.from({ length: 12 }, (_, index) => [`X-Big-${index}`, `${index}`.padEnd(10_000, '~')])
const utf8Name = Buffer.from('attachment; filename="é€.txt"').toString('latin1')
const asGiven = (...headers) => ({ headers, seen: Object.fromEntries(headers.map(([n, v]) => [n.toLowerCase(), v])) })

/** `seen` is what a client reads of the headers, and `text` of the body when that is not "ab". */
const replies = {
  'a plain one': asGiven(['X-One', '1']),
  'a status of its own': { status: 599 },
  'two cookies': {
    headers: [
      ['Set-Cookie', 'a=1'],
      ['Set-Cookie', 'b=2'],
    ],
    seen: { 'set-cookie': 'a=1, b=2' },
  },
  'a repeated Retry-After': {
    status: 429,
    headers: [
      ['Retry-After', '1'],
      ['Retry-After', '2'],
    ],
    seen: { 'retry-after': '1, 2' },
  },
  'a given Date': asGiven(['Date', 'Sun, 06 Nov 1994 08:49:37 GMT']),
  'a given length': asGiven(['Content-Length', '2']),
  'Transfer-Encoding': { headers: [['Transfer-Encoding', 'chunked']] },
  'headers about the connection': {
    headers: ['Connection', 'Keep-Alive', 'Proxy-Connection', 'Upgrade', 'HTTP2-Settings', 'TE'].map((n) => [n, 'x']),
  },
  'blanks around a value': { headers: [['X-One', ' 1\t']], seen: { 'x-one': '1' } },
  'an empty value': asGiven(['X-One', '']),
  'a Latin-1 value': asGiven(['X-Name', 'Zoë']),
  'a Latin-1 file name': asGiven(['Content-Length', '2'], ['Content-Disposition', 'attachment; filename="é.txt"']),
  'a UTF-8 file name': asGiven(['Content-Length', '2'], ['Content-Disposition', utf8Name]),
  '120 KB of headers': asGiven(...manyHeaders),
  HEAD: { method: 'HEAD', text: '', ...asGiven(['Content-Length', '2']) },
  '204 with a body': { status: 204, text: '', headers: [['Content-Length', '2']] },
  '304 with a body': { status: 304, text: '', ...asGiven(['ETag', '"a"']) },
}
const rows = Object.values(replies).map((reply) => ({ status: 200, headers: [], seen: {}, text: 'ab', ...reply }))
const resetContent = { status: 205, headers: [] }
const sendable = [...rows, resetContent]

function setHead(req, res) {
  const { status, headers } = sendable[req.params.row]
  res.status(status)
  for (const [name, value] of headers) res.appendHeader(name, value)
  return res
}

const expressApp = express()
  .get('/whole/:row', (req, res) => setHead(req, res).end('ab'))
  .get('/pieces/:row', (req, res) => {
    setHead(req, res).write('a')
    setImmediate(() => res.end('b'))
  })

const honoApp = new Hono().get('/:row', (c) => {
  const { status, headers } = sendable[c.req.param('row')]
  return new Response([204, 205, 304].includes(status) ? null : 'ab', { status, headers })
})

const server = new SecureContentServer({ http2: true }).mount('/express', expressApp).mount('/hono', honoApp)
for (const [row, { status, headers }] of sendable.entries()) {
  server.route({ path: `/route/whole/${row}`, status, headers, body: 'ab' })
  server.route({ path: `/route/pieces/${row}`, status, headers, body: () => ['a', 'b'] })
}
beforeAll(async () => void (await server.start()))
afterAll(() => server.stop())

const clients = {
  async 'HTTP/1.1'(path, method) {
    const { status, rawHeaders, body } = await nodeRequest(server, path, { method, maxHeaderSize: 200_000 })
    return { status, headers: joined(rawHeaders), text: `${body}` }
  },
  'HTTP/2'(path, method = 'GET') {
    const session = connect(server.url, { ca: server.ca, settings: { maxHeaderListSize: 200_000 } })
    onTestFinished(() => session.destroy())
    return new Promise((resolve, reject) => {
      const stream = session.on('error', reject).request({ ':path': path, ':method': method })
      const reply = { text: '' }
      stream.on('response', (head, _, raw) => Object.assign(reply, { status: head[':status'], headers: joined(raw) }))
      stream.on('data', (data) => Object.assign(reply, { text: reply.text + data }))
      stream.on('error', reject).on('close', () => resolve(reply))
    })
  },
}

function joined(rawHeaders) {
  const headers = {}
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index].toLowerCase()
    headers[name] = [headers[name] ?? [], rawHeaders[index + 1]].flat().join(', ')
  }
  return headers
}

describe.for(Object.keys(clients))('over %s', (protocol) => {
  describe.for(['/route/whole', '/route/pieces', '/express/whole', '/express/pieces', '/hono'])('%s', (way) => {
    test.for(Object.keys(replies).map((name, row) => [name, row]))('sends %s', async ([, row]) => {
      const { method, status, seen, text } = rows[row]
      expect(await clients[protocol](`${way}/${row}`, method)).toMatchObject({ status, headers: seen, text })
      expect(server.requests.at(-1)).toMatchObject({ response: { status }, aborted: false })
      server.verify()
    })

    test('sends 205 with a body, which no client reads, as a whole reply', async () => {
      expect(await clients[protocol](`${way}/${rows.length}`)).toMatchObject({ status: 205 })
      server.verify()
    })
  })
})
