import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { FtpServer, SftpServer } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'
import { helper } from '../smtp/shared.js'
import { CLIENTS } from '../transfer/sides.js'

const MIB = 2 ** 20

export default async function measure() {
  const content = randomBytes(100 * MIB)
  const added = await takeTurns(
    { FTP: () => memoryAdded('FTP', content), SFTP: () => memoryAdded('SFTP', content) },
    { rounds: 5, warmUp: 0 },
  )
  const memoryRows = Object.entries(added).map(([protocol, ours]) =>
    row(`${protocol}: memory added by a 100 MiB upload`, {
      ours,
      theirs: 100,
      against: 'its size',
      unit: 'MiB',
      atMost: 2.5,
    }),
  )
  return [...memoryRows, await listingRow('FTP', FtpServer), await listingRow('SFTP', SftpServer)]
}

async function memoryAdded(protocol, content) {
  const receiver = await helper('../transfer/receiver.js')
  const client = await CLIENTS[protocol](receiver.ready[protocol])
  await client.put('/small', content.subarray(0, 10_000))
  const before = await receiver.ask(protocol)
  await client.put('/large', content)
  const after = await receiver.ask(protocol)
  await client.end()
  await receiver.end()
  assert.equal(after.size, content.length)
  return (after.peak - before.peak) / MIB
}

async function listingRow(protocol, Server) {
  const server = await new Server().start()
  const client = await CLIENTS[protocol](server.port)
  const side = (count) => {
    for (let index = 0; index < count; index++) server.files.write(`/${count}/report-${index}.csv`, 'id\n')
    return () => time(async () => assert.equal((await client.list(`/${count}`)).length, count))
  }
  const times = await takeTurns({ ours: side(20_000), theirs: side(2000) }, { rounds: 15, warmUp: 2 })
  await client.end()
  await server.stop()
  return row(`${protocol}: listing 20,000 files`, { ...times, against: '2,000 files', unit: 'ms', atMost: 12 })
}
