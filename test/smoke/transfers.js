import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { promisify } from 'node:util'
import { Client as FtpClient } from 'basic-ftp'
import { FtpServer, SftpServer, withServer } from 'localserver'
import ssh2 from 'ssh2'

const overFtp = (tls) => () =>
  withServer(new FtpServer({ tls }), async (ftp) => {
    const client = new FtpClient()
    await client.access({ host: ftp.host, port: ftp.port, secure: Boolean(tls), secureOptions: tls && { ca: ftp.ca } })
    await client.uploadFrom(Readable.from(['hello']), 'Zoë.txt')
    assert.equal((await client.list())[0].name, 'Zoë.txt')
    client.close()
    assert.equal(ftp.uploads[0].text(), 'hello')
  })

export const transfers = {
  FTP: overFtp(false),
  FTPS: overFtp('explicit'),

  SFTP: () =>
    withServer(new SftpServer({ auth: { username: 'ann', password: 'secret' } }), async (server) => {
      const client = new ssh2.Client()
      client.connect({ host: server.host, port: server.port, username: 'ann', password: 'secret' })
      await once(client, 'ready')
      const sftp = await promisify(client.sftp).call(client)
      await promisify(sftp.writeFile).call(sftp, 'Zoë.txt', 'hello')
      assert.equal((await promisify(sftp.readdir).call(sftp, '/'))[0].filename, 'Zoë.txt')
      await once(client.end(), 'close')
      assert.equal(server.uploads[0].text(), 'hello')
    }),
}
