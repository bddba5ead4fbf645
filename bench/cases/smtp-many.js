import assert from 'node:assert/strict'
import { SmtpServer } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'
import { helper, startPlainServer } from '../smtp/shared.js'

export default async function measure() {
  const sender = await helper('sender.js')
  const receive = (start, count, alongside) => async () => {
    const server = await start()
    const took = await time(() => Promise.all([sender.ask({ port: server.port, count }), alongside?.(server, count)]))
    await server.stop()
    assert.equal(server.outbox.length, count, 'a mail was lost or doubled')
    assert.equal(new Set(server.outbox.map(({ subject }) => subject)).size, count, 'a mail was lost or doubled')
    return took
  }
  const ours = () => new SmtpServer().start()
  const pooled = await takeTurns(
    { ours: receive(ours, 1000), theirs: receive(startPlainServer, 1000) },
    { rounds: 9, warmUp: 3 },
  )
  const scaled = await takeTurns(
    { ours: receive(ours, 5000, waitForEach), theirs: receive(ours, 500, waitForEach) },
    { rounds: 3 },
  )
  sender.end()
  return [
    row('1,000 mails over 10 pooled connections', {
      ...pooled,
      against: 'smtp-server with mailparser',
      unit: 'ms',
      atMost: 1,
    }),
    row('5,000 mails, with a wait for each', { ...scaled, against: '500 mails', unit: 'ms', atMost: 12 }),
  ]
}

/** Once before the mails come, with all waits pending together, and once when they are all there. */
async function waitForEach(server, count) {
  const waitFor = (_, index) => server.waitForMessage({ to: `user${index}@example.test` }, { timeout: 120_000 })
  await Promise.all(Array.from({ length: count }, waitFor))
  await Promise.all(Array.from({ length: count }, waitFor))
}
