// The process behind `serveApart` in load.js.
import { once } from 'node:events'

process.on('disconnect', () => process.exit())
process.on('message', async (question) => {
  process.send({ answer: question === 'memory' ? memory() : await start(question) })
})

async function start({ moduleUrl, name, args }) {
  const server = await (await import(moduleUrl))[name](...args)
  if (server.url) return server.url
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

function memory() {
  globalThis.gc()
  const { rss, heapUsed } = process.memoryUsage()
  return { rss, heapUsed, peak: process.resourceUsage().maxRSS * 1024 }
}
