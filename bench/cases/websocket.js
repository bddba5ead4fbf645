// Messages a second through an echo. Ours records each one.
import { execFile } from 'node:child_process'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { WebSocketServer } from 'ws'
import { serveApart } from '../load.js'
import { row, takeTurns } from '../measure.js'

export async function ours() {
  const { ContentServer } = await import('../../dist/index.mjs')
  return new ContentServer({ routes: [{ path: '/', websocket: { echo: true } }] }).start()
}

export function theirs() {
  const server = createServer()
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data, binary) => socket.send(data, { binary })).on('error', () => {}),
  )
  return server
}

export default async function measure() {
  const servers = await Promise.all(['ours', 'theirs'].map((name) => serveApart(import.meta.url, name)))
  const client = join(import.meta.dirname, '../websocket/client.js')
  const rateOf =
    ({ url }) =>
    async () =>
      Number((await promisify(execFile)(process.execPath, [client, url])).stdout)
  const rates = await takeTurns({ ours: rateOf(servers[0]), theirs: rateOf(servers[1]) }, { rounds: 15, warmUp: 3 })
  await Promise.all(servers.map((server) => server.stop()))
  return [row('WebSocket echo, recorded', { ...rates, against: 'ws', unit: 'msg/s', atLeast: 0.8 })]
}
