// A server in a process of its own, so that its memory is its own. Each question gets the peak so far.
import { SmtpServer } from '../../dist/index.mjs'

const smtp = await new SmtpServer().start()

// The system's own high-water mark is no use here: on Linux it starts at that of the parent.
let peak = 0
function sample() {
  peak = Math.max(peak, process.memoryUsage.rss())
}
setInterval(sample, 2).unref()

process.on('message', () => {
  sample()
  process.send({ peak, attached: smtp.outbox.at(-1).attachments[0].content.length })
})
process.on('disconnect', () => smtp.stop())
process.send(smtp.port)
