import assert from 'node:assert/strict'
import { FtpServer, SftpServer } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'
import { CLIENTS, startFtpSrv, startPlainSftp } from '../transfer/sides.js'

const CONTENT = Buffer.from('id,total\n1,9.50\n')
const ROUNDS = { rounds: 30, warmUp: 5 }

export default async function measure() {
  const ftp = await takeTurns(
    {
      ours: cycle('FTP', () => startOurs(FtpServer)),
      theirs: cycle('FTP', () => startFtpSrv({ noDelay: false })),
      tuned: cycle('FTP', () => startFtpSrv({ noDelay: true })),
    },
    ROUNDS,
  )
  const sftp = await takeTurns(
    { ours: cycle('SFTP', () => startOurs(SftpServer)), theirs: cycle('SFTP', startPlainSftp) },
    ROUNDS,
  )
  const work = 'start, one small upload, stop'
  return [
    row(`FTP: ${work}`, { ...ftp, against: 'ftp-srv', unit: 'ms', atMost: 0.1 }),
    row(`FTP: ${work}`, { ours: ftp.ours, theirs: ftp.tuned, against: 'ftp-srv with noDelay', unit: 'ms' }),
    row(`SFTP: ${work}`, { ...sftp, against: 'a minimal ssh2 server', unit: 'ms', atMost: 1.3 }),
  ]
}

async function startOurs(Server) {
  const server = await new Server().start()
  return { port: server.port, stop: () => server.stop(), read: (path) => server.files.read(path) }
}

function cycle(protocol, start) {
  return async () => {
    let server
    const took = await time(async () => {
      server = await start()
      const client = await CLIENTS[protocol](server.port)
      await client.put('/a.csv', CONTENT)
      await client.end()
      await server.stop()
    })
    assert.deepEqual(server.read('/a.csv'), CONTENT)
    return took
  }
}
