import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect } from 'node:net'
import { median, row, takeTurns, time } from '../measure.js'
import { helper } from '../smtp/shared.js'

const MIB = 2 ** 20

export default async function measure() {
  const memory = { ours: [], theirs: [] }
  const side = (name, size) => {
    const mail = mailOf(size)
    return async () => {
      const receiver = await helper('receiver.js')
      await send(receiver.ready, mailOf(10_000))
      const before = await receiver.ask('peak')
      const took = await time(() => send(receiver.ready, mail))
      const after = await receiver.ask('peak')
      receiver.end()
      assert.equal(after.attached, mail.attached)
      memory[name].push((after.peak - before.peak) / MIB)
      return took
    }
  }
  const times = await takeTurns({ ours: side('ours', 40 * MIB), theirs: side('theirs', 4 * MIB) }, { rounds: 5 })
  const peaks = { ours: median(memory.ours), theirs: median(memory.theirs) }
  return [
    row('A 40 MiB message: time', { ...times, against: 'a 4 MiB message', unit: 'ms', atMost: 12 }),
    row('A 40 MiB message: memory added', { ...peaks, against: 'a 4 MiB message', unit: 'MiB', atMost: 12 }),
  ]
}

/** A whole conversation, made beforehand so that the client costs next to nothing. */
function mailOf(size) {
  const attached = Math.floor(size / 78) * 57
  const lines = randomBytes(attached).toString('base64').replace(/.{76}/g, '$&\r\n')
  const commands = 'EHLO bench\r\nMAIL FROM:<a@example.test>\r\nRCPT TO:<b@example.test>\r\nDATA\r\n'
  const head = 'Content-Type: application/octet-stream\r\nContent-Transfer-Encoding: base64\r\n\r\n'
  return { attached, bytes: Buffer.from(`${commands}${head}${lines}.\r\nQUIT\r\n`) }
}

function send(port, { bytes }) {
  return once(connect(port, '127.0.0.1').resume().end(bytes), 'close')
}
