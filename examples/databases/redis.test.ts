import { Executor } from 'localserver'
import { test as base, fixture } from 'localserver/vitest'
import { createClient } from 'redis'
import { expect } from 'vitest'

const redisServer = () =>
  new Executor({
    command: 'redis-server --bind 127.0.0.1 --port {port} --dir {tmp} --appendonly yes',
    port: 'auto',
    url: 'redis://127.0.0.1:{port}',
    ready: { output: 'Ready to accept connections' },
  })

// Redis starts so quickly that each test can have a server of its own.
const test = base.extend({ redis: fixture(redisServer, { scope: 'test' }) }).extend({
  client: async ({ redis }, use) => {
    // The client reports each lost connection as an event, and then connects again.
    const client = createClient({ url: redis.url }).on('error', () => {})
    await use(await client.connect())
    client.destroy()
  },
})

test.for(['ann', 'bob'])('%s is the only member', async (name, { client }) => {
  await client.sAdd('members', name)
  expect(await client.sMembers('members')).toEqual([name])
})

test('the client finds its data again after an outage', async ({ redis, client }) => {
  await client.set('plan', 'free')
  await redis.whileStopped(() => expect.poll(() => client.isReady).toBe(false))
  expect(await client.get('plan')).toBe('free')
})
