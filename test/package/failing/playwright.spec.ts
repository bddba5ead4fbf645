// Fails on purpose. runners.test.ts reads the report, and knows the route's line.
import { test } from 'localserver/playwright'

// The second fixture shows that a failed verify does not keep another server from stopping,
// which would keep the worker alive.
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

test('skips', ({ httpserver }) => {
  httpserver.get('/users').once()
  test.skip()
})

test.extend({ httpserverOptions: { verify: false } })('opts out', ({ httpserver }) => {
  httpserver.get('/users').once()
})
