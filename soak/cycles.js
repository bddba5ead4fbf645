// One cycle starts a server, uses it and stops it. Each carries a token of its own, so a request that reached
// another process's server through a clash of ports would show as a wrong reply or a wrong record.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { Hono } from 'hono'
import {
  AppServer,
  ContentServer,
  Executor,
  Inspector,
  SecureAppServer,
  SecureContentServer,
  SmtpServer,
  StaticServer,
  withServer,
} from 'localserver'
import { get, send } from './clients.js'

const ECHO =
  "require('http').createServer((_, res) => res.end(process.env.TOKEN)).listen(process.env.PORT, '127.0.0.1')"

/** Each kind with its share of the cycles. */
export const KINDS = [
  [4, (token) => useHttp(new ContentServer().serveContent(token), token)],
  [
    2,
    (token) =>
      useHttp(
        new ContentServer({ host: 'localhost', routes: [{ path: '/{token}', body: '{token}', delay: 1 }] }),
        token,
      ),
  ],
  [
    3,
    (token) =>
      useHttp(
        new SecureContentServer({ http2: true }).serveContent(() => [token]),
        token,
      ),
  ],
  [2, (token) => useHttp(new AppServer(new Hono().get('*', (c) => c.text(token))), token)],
  [1, (token) => useHttp(new SecureAppServer((_req, res) => res.end(token)), token)],
  [3, (token) => useMail(undefined, token)],
  [1, (token) => useMail('starttls', token)],
  [1, (token) => useMail('implicit', token)],
  [3, useFiles],
  [1, useInspector],
  [1, useProcess],
].flatMap(([share, cycle]) => Array(share).fill(cycle))

/** Leaves a silent client connected, which the stop must get rid of. */
function withHungClient(lifecycle, use) {
  return withServer(lifecycle, (server) => {
    connect(server.port, '127.0.0.1')
      .on('error', () => {})
      .resume()
    return use(server)
  })
}

function useHttp(lifecycle, token, path = `/${token}`) {
  return withHungClient(lifecycle, async (server) => {
    const waiting = server.waitForRequest(path, { timeout: 60_000 })
    assert.equal(await get(server, path), token)
    assert.deepEqual(server.requests, [await waiting])
  })
}

function useMail(tls, token) {
  return withHungClient(new SmtpServer({ tls }), async (server) => {
    await send(server, token, tls && server.ca)
    assert.deepEqual(
      server.outbox.map(({ subject, secure }) => [subject, secure]),
      [[token, tls !== undefined]],
    )
  })
}

function useFiles(token, root) {
  writeFileSync(join(root, 'token.txt'), token)
  return useHttp(new StaticServer({ root }), token, '/token.txt')
}

function useInspector(token) {
  return withServer(new ContentServer(), (api) =>
    withHungClient(new Inspector({ servers: { api } }), async (inspector) => {
      await get(api, `/${token}`)
      assert.ok((await get(inspector, '/api/servers/api/requests')).includes(`"/${token}"`))
    }),
  )
}

function useProcess(token) {
  const executor = new Executor({ command: [process.execPath, '-e', ECHO], port: 'auto', env: { TOKEN: token } })
  return withServer(executor, async () => assert.equal(await get(executor, '/'), token))
}
