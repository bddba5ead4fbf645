import { connect } from 'amqplib'
import { Executor, unusedPort } from 'localserver'
import { test as base, fixture } from 'localserver/vitest'
import { expect } from 'vitest'

const rabbitServer = async () =>
  new Executor({
    // The rabbitmq-server on Debian's PATH is a wrapper that runs the system's own node.
    command: '/usr/lib/rabbitmq/bin/rabbitmq-server',
    cwd: '{tmp}',
    env: {
      HOME: '{tmp}',
      RABBITMQ_NODENAME: 'rabbit@localhost',
      RABBITMQ_NODE_IP_ADDRESS: '127.0.0.1',
      RABBITMQ_NODE_PORT: '{port}',
      RABBITMQ_MNESIA_BASE: '{tmp}',
      RABBITMQ_LOG_BASE: '{tmp}',
      RABBITMQ_LOGS: '-',
      RABBITMQ_CONFIG_FILE: '{tmp}/rabbitmq',
      RABBITMQ_ENABLED_PLUGINS_FILE: '{tmp}/plugins',
      // Erlang opens two more ports. Its port mapper, epmd, is a daemon: this one is private, and stop() ends it.
      RABBITMQ_DIST_PORT: await unusedPort(),
      ERL_FLAGS: '-kernel inet_dist_use_interface {127,0,0,1}',
      ERL_EPMD_ADDRESS: '127.0.0.1',
      ERL_EPMD_PORT: await unusedPort(),
    },
    port: 'auto',
    url: 'amqp://127.0.0.1:{port}',
    ready: { output: 'Server startup complete', tcp: true },
  })

// One server for each worker, and a new connection for each test. Exclusive queues go when it closes.
const test = base.extend({ rabbit: fixture(rabbitServer, { scope: 'worker' }) }).extend({
  channel: async ({ rabbit }, use) => {
    const connection = await connect(rabbit.url)
    await use(await connection.createConfirmChannel())
    await connection.close()
  },
})

test.for(['ann', 'bob'])('%s is first in the queue', async (name, { channel }) => {
  await channel.assertQueue('members', { exclusive: true })
  channel.sendToQueue('members', Buffer.from(name))
  channel.sendToQueue('members', Buffer.from('left over'))
  await channel.waitForConfirms()
  const message = await channel.get('members', { noAck: true })
  expect(String(message.content)).toBe(name)
})
