// Ten times the work must take about ten times the time.
import { once } from 'node:events'
import { connect } from 'node:net'
import { ContentServer, withServer } from '../../dist/index.mjs'
import { load, serveApart } from '../load.js'
import { row, takeTurns, time } from '../measure.js'

export const ours = () => new ContentServer().serveContent({ id: 7 }).start()

const paths = (count) => Array.from({ length: count }, (_, index) => `/items/${index}`)

const WORK = {
  // The larger size runs past maxRequests.
  requests: [
    20_000,
    async (requests) => {
      const server = await serveApart(import.meta.url, 'ours')
      const rate = await load(server.url, { requests })
      await server.stop()
      return (requests / rate) * 1000
    },
  ],
  'routes, each declared, asked for and verified': [
    1000,
    timed(async (server, all) => {
      for (const path of all) server.get(path).body('x').once()
      await requestEach(server, all)
      server.verify()
    }),
  ],
  'waits, half before their request and half after': [
    1000,
    timed(async (server, all) => {
      const wait = (path) => server.waitForRequest(path, { timeout: 60_000 })
      const early = all.slice(0, all.length / 2).map(wait)
      await requestEach(server, all)
      await Promise.all([...early, ...all.slice(all.length / 2).map(wait)])
    }),
  ],
}

/** One request at a time on a bare socket, so that the client costs next to nothing. */
async function requestEach(server, all) {
  const socket = connect(server.port, server.host)
  for (const path of all) {
    socket.write(`GET ${path} HTTP/1.1\r\nHost: bench\r\n\r\n`)
    await once(socket, 'data')
  }
  socket.destroy()
  if (server.requests.length !== all.length) throw new Error('requests were lost')
}

function timed(work) {
  return (count) =>
    withServer(new ContentServer(), (server) => {
      const all = paths(count)
      return time(() => work(server, all))
    })
}

export default async function measure() {
  const rows = []
  for (const [name, [size, work]] of Object.entries(WORK)) {
    const times = await takeTurns(
      { ours: () => work(size * 10), theirs: () => work(size) },
      { rounds: name === 'requests' ? 3 : 15 },
    )
    rows.push(
      row(`${(size * 10).toLocaleString('en')} ${name}`, { ...times, against: 'a tenth', unit: 'ms', atMost: 12 }),
    )
  }
  return rows
}
