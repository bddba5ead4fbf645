// Fails on purpose. runners.test.ts reads the report, and knows the route's line.
import { Executor } from 'localserver'
import { fixture, test } from 'localserver/vitest'

// The second fixture shows that a failed verify does not keep another server from stopping.
test('swallows', async ({ httpserver, smtpserver }) => {
  smtpserver.clear()
  httpserver.get('/users')
  await fetch(httpserver.urlFor('/user'))
})

test('fails', ({ httpserver }) => {
  httpserver.get('/users').once()
  throw new Error('its own error')
})

test('follows', async ({ httpserver }) => {
  if ((await fetch(httpserver.url)).status !== 204) throw new Error('a route is left over')
})

test('skips', ({ httpserver, skip }) => {
  httpserver.get('/users').once()
  skip()
})

test.extend({ httpserverOptions: { verify: false } })('opts out', ({ httpserver }) => {
  httpserver.get('/users').once()
})

const silent = { command: [process.execPath, '-e', 'process.stdin.resume()'], ready: { output: 'never printed' } }

test.extend({ program: fixture(() => new Executor(silent)) })(
  'starts too slowly',
  { timeout: 1500 },
  ({ program }) => program.pid,
)

const shared = test.extend({ program: fixture(() => new Executor(silent), { scope: 'worker' }) })

shared('shares a slow start', { timeout: 1500 }, ({ program }) => program.pid)
