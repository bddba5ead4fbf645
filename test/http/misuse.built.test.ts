import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'

/** What an app does with `res`, and what its client gets: the status and the text, or a broken reply. */
const misuses = [
  [`res.setHeader('Transfer-Encoding', 'chunked'); res.write('a'); res.end()`, '200 a'],
  [`res.setHeader('Connection', 'close'); res.appendHeader('Keep-Alive', '5'); res.end('a')`, '200 a'],
  [`res.statusMessage = 'Fine'; res.end(res.statusMessage)`, '200 Fine'],
  [`res.writeHead(201, 'Made', [['X-A', ['1', '2']]]).end('a')`, '201 a'],
  [`res.setHeaders(new Map([['X-A', '1']])); res.end(res.getHeader('x-a'))`, '200 1'],
  [`res.statusCode = 204; res.write('a'); res.end('b')`, '204 '],
  [`res.writeHead(304).write('a', () => res.end())`, '304 '],
  [`res.end('a'); res.write('b'); res.end('c')`, '200 a, reported'],
  [`res.on('error', () => {}).end('a'); res.write('b')`, '200 a'],
  [`res._implicitHeader(); res.flushHeaders(); res.end('a')`, '200 a'],
  [`res.writeProcessing(); res.writeEarlyHints({ link: '</a>; rel=preload' }); res.end('a')`, '200 a'],
  [`res.write('a'); res.addTrailers([['Connection', 'x'], ['Age', '1'], ['Age', '2']]); res.end()`, '200 a'],
  [`req.socket.setNoDelay(); res.setTimeout(0); res.cork(); res.write('a'); res.uncork(); res.end()`, '200 a'],
  [`try { res.setHeader('X-A', '\\n') } catch { res.end('caught') }`, '200 caught'],
  [`res.end('a'); res.setHeader('X-A', '1')`, '200 a, reported'],
  [`res.end('a'); res.writeHead(500)`, '200 a, reported'],
  [`res.write('a'); res.removeHeader('X-A')`, 'broken, reported'],
  [`res.write('a'); res.addTrailers({ 'a b': '1' })`, 'broken, reported'],
  [`res.setHeader('X-A', '€')`, '500, reported'],
  [`res.setHeader('a(b', '1')`, '500, reported'],
  [`res.writeHead(204, { 'X-A': 'a\\r\\nb' })`, '500, reported'],
  [`res.writeHead(42)`, '500, reported'],
  [`res.statusCode = 1000; res.end('a')`, '500, reported'],
  [`res.end(42)`, '500, reported'],
  [`res.write(null)`, '500, reported'],
  [`res.destroy()`, 'broken'],
  [`res.write('a', () => res.destroy())`, 'broken'],
  [`res.write('a', () => req.socket.destroy())`, 'broken'],
  [`res.destroy(new Error('no')); res.writeHead(200); res.write('a'); res.end('b')`, 'broken'],
]

const source = (protocol) => `
  import { connect } from 'node:http2'
  import { get } from 'node:https'
  import { setImmediate as turn } from 'node:timers/promises'
  import express from 'express'
  import { Hono } from 'hono'
  import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
  import { SecureContentServer } from 'localserver'

  const misuses = [${misuses.map(([code]) => `(req, res) => { ${code} }`)}]
  const later = (misuse) => (req, res) => void setImmediate(misuse, req, res)
  const apps = {
    listener: (misuse) => misuse,
    'listener, in a timer': later,
    'listener, in a promise that nothing awaits': (misuse) => (req, res) => void turn().then(() => misuse(req, res)),
    'Express, in a timer': (misuse) => express().use(later(misuse)),
    'Hono, in a timer': (misuse) =>
      new Hono().get('/', ({ env }) => (later(misuse)(env.incoming, env.outgoing), RESPONSE_ALREADY_SENT)),
  }

  const server = await new SecureContentServer({ http2: true }).start()
  const session = connect(server.url, { ca: server.ca })
  const read = async (status, body) => {
    const text = (await body.toArray()).join('')
    return status === 500 ? '500' : status + ' ' + text
  }
  const clients = {
    'HTTP/1.1': (resolve, reject) =>
      get(server.url, { agent: server.agent }, (res) => resolve(read(res.statusCode, res))).on('error', reject),
    'HTTP/2': (resolve, reject) => {
      const stream = session.request().on('error', reject).on('close', reject)
      stream.on('response', (head) => resolve(read(head[':status'], stream)))
    },
  }

  const results = {}
  for (const [name, appOf] of Object.entries(apps)) {
    results[name] = []
    for (const misuse of misuses) {
      server.mount('/', appOf(misuse)).clear()
      let result = await new Promise(clients['${protocol}']).catch(() => 'broken')
      try { server.verify() } catch { result += ', reported' }
      results[name].push(result)
    }
  }
  await server.stop()
  session.on('error', () => {}).destroy()
  console.log(JSON.stringify(results))`

test.for(['HTTP/1.1', 'HTTP/2'])('over %s, no misuse of a response crashes the process or prints', async (protocol) => {
  const { code, stdout, stderr } = await runNode(source(protocol))
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  const results = Object.entries<string[]>(JSON.parse(stdout))
  expect(results).toHaveLength(5)
  for (const [app, outcomes] of results) {
    expect
      .soft(
        outcomes.map((outcome, row) => [misuses[row][0], outcome]),
        app,
      )
      .toEqual(misuses)
  }
})

test("what Express's own methods throw in a timer fails verify(), and not the process", async () => {
  const { code, stdout, stderr } = await runNode(`
    import express from 'express'
    import { AppServer } from 'localserver'
    const wrapsEnd = (_req, res, next) => {
      const { end } = res
      res.end = (chunk) => end.call(res, Buffer.from(chunk))
      next()
    }
    for (const misuse of [(res) => res.status(undefined), (res) => res.json({ a: 1n }), (res) => res.end({})]) {
      const inner = express().use((_req, res) => setImmediate(misuse, res))
      const server = await new AppServer(express().use(wrapsEnd, inner)).start()
      const { status } = await fetch(server.url)
      try { server.verify() } catch (error) { console.log(status, error.code) }
      await server.stop()
    }`)
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: '500 VERIFY_FAILED\n'.repeat(3), stderr: '' })
})

test("an error that is not a response's still ends the process, also just after one that is", async () => {
  const { code, stderr } = await runNode(`
    import { AppServer } from 'localserver'
    const server = await new AppServer((_req, res) => {
      setImmediate(() => res.writeHead(42))
      setImmediate(() => { throw new Error('a bug elsewhere') })
    }).start()
    await fetch(server.url)
    await server.stop()`)
  expect([code, stderr]).toEqual([1, expect.stringContaining('a bug elsewhere')])
})
