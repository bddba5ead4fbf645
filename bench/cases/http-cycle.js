// What one test pays: start, set a reply, one request, stop. Every side is asked by the same node:http client.
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import http from 'node:http'
import https from 'node:https'
import { ContentServer, SecureContentServer, withServer } from '../../dist/index.mjs'
import { row, takeTurns, time } from '../measure.js'

async function get(client, port, options) {
  const [response] = await once(client.get({ host: '127.0.0.1', port, agent: false, ...options }), 'response')
  if (`${await response.toArray()}` !== 'hello') throw new Error('wrong reply')
}

/** A bare close leaves work for the next turns of the event loop, which must not be charged to the other side. */
async function timeAlone(cycle) {
  const took = await time(cycle)
  for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate)
  return took
}

function compare(client, Server, serverOptions, clientOptions) {
  const ours = async () => {
    const server = await new Server().start()
    server.serveContent('hello')
    await get(client, server.port, clientOptions)
    await server.stop()
  }
  const theirs = async () => {
    const server = client.createServer(serverOptions, (_req, res) => res.end('hello'))
    await once(server.listen(0, '127.0.0.1'), 'listening')
    await get(client, server.address().port, clientOptions)
    server.close().closeAllConnections()
    await once(server, 'close')
  }
  return takeTurns({ ours: () => timeAlone(ours), theirs: () => timeAlone(theirs) }, { rounds: 500, warmUp: 100 })
}

export default async function measure() {
  // The bare server is handed the very key that ours caches, already in memory.
  const { ca, caFile } = await withServer(new SecureContentServer(), ({ ca, caFile }) => ({ ca, caFile }))
  const key = readFileSync(caFile.replace(/crt$/, 'pem'), 'utf8')
  const plain = await compare(http, ContentServer, {}, {})
  const secure = await compare(https, SecureContentServer, { key, cert: ca }, { ca })
  return [
    row('HTTP: start, one request, stop', { ...plain, against: 'node:http', unit: 'ms', atMost: 1.5 }),
    row('HTTPS: start, one request, stop', { ...secure, against: 'node:https', unit: 'ms', atMost: 1.5 }),
  ]
}
