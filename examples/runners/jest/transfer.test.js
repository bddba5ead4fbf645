const { Readable } = require('node:stream')
const { Client: FtpClient } = require('basic-ftp')
const { FtpServer, SftpServer, useServer } = require('localserver')
const SftpClient = require('ssh2-sftp-client')

const ftp = useServer(new FtpServer())
const sftp = useServer(new SftpServer({ files: { '/in/orders.csv': Buffer.from('id\n1\n') } }))

test.each(['monday', 'tuesday'])('the orders of %s move from one partner to the other', async (day) => {
  const [source, target] = [new SftpClient(), new FtpClient()]
  await source.connect({ host: sftp.host, port: sftp.port, username: 'shop', password: 'secret' })
  await target.access({ host: ftp.host, port: ftp.port })
  await target.uploadFrom(Readable.from([await source.get('/in/orders.csv')]), `${day}.csv`)
  await source.delete('/in/orders.csv')
  await source.end()
  target.close()

  expect(ftp.uploads.map((upload) => [upload.path, upload.text()])).toEqual([[`/${day}.csv`, 'id\n1\n']])
})
