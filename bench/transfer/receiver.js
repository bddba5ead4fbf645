// Both servers in a process of their own, so that its memory is theirs. Each question gets the peak so far.
import { FtpServer, SftpServer } from '../../dist/index.mjs'

const servers = { FTP: await new FtpServer().start(), SFTP: await new SftpServer().start() }

// The system's own high-water mark is no use here: on Linux it starts at that of the parent.
let peak = 0
function sample() {
  peak = Math.max(peak, process.memoryUsage.rss())
}
setInterval(sample, 2).unref()
// The peak comes while an upload is joined into one Buffer, where no timer can run. A predicate is asked right after.
for (const server of Object.values(servers)) server.waitForUpload(sample, { timeout: Infinity })

process.on('message', (protocol) => {
  sample()
  process.send({ peak, size: servers[protocol].uploads.at(-1).content.length })
})
process.on('disconnect', () => process.exit())
process.send({ FTP: servers.FTP.port, SFTP: servers.SFTP.port })
