// Fails on purpose, in Jest, Mocha and node:test. runners.test.ts reads the report, and knows the route's line.
const { ContentServer, useServer } = require('localserver')

const it = globalThis.it ?? require('node:test').it
const api = useServer(new ContentServer())

it('swallows', async () => {
  api.get('/users')
  await fetch(api.urlFor('/user'))
})

it('fails', () => {
  api.get('/users').once()
  throw new Error('its own error')
})

it('follows', async () => {
  if ((await fetch(api.url)).status !== 204) throw new Error('a route is left over')
})
