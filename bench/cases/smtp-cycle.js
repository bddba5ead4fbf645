import assert from 'node:assert/strict'
import { SmtpServer } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'
import { createTransport, MAIL, startPlainServer } from '../smtp/shared.js'

export default async function measure() {
  const cycle = (start) => () =>
    time(async () => {
      const server = await start()
      await createTransport({ host: '127.0.0.1', port: server.port }).sendMail(MAIL)
      await server.stop()
      assert.equal(server.outbox[0].subject, MAIL.subject)
    })
  const times = await takeTurns(
    { ours: cycle(() => new SmtpServer().start()), theirs: cycle(startPlainServer) },
    { rounds: 30, warmUp: 5 },
  )
  return [row('Start, one mail, stop', { ...times, against: 'smtp-server with mailparser', unit: 'ms', atMost: 0.1 })]
}
