// Heap after a collection, for requests with the headers that fetch sends, and as the journal turns over.
import { load, serveApart } from '../load.js'
import { row } from '../measure.js'

const KEPT = 100_000
const headers = {
  accept: '*/*',
  'accept-language': '*',
  'sec-fetch-mode': 'cors',
  'user-agent': 'node',
  'accept-encoding': 'gzip, deflate',
}

export async function ours() {
  const { ContentServer } = await import('../../dist/index.mjs')
  return new ContentServer({ routes: [{ path: '/items/{key}', body: { id: 7 } }] }).start()
}

export default async function measure() {
  const server = await serveApart(import.meta.url, 'ours')
  const heapAfter = async (requests) => {
    if (requests > 0) await load(`${server.url}/items/7?page=2`, { requests, headers, warmUp: 0 })
    return (await server.memory()).heapUsed
  }
  const empty = await heapAfter(0)
  const full = await heapAfter(KEPT)
  const later = await heapAfter(4 * KEPT)
  await server.stop()
  return [
    row('Memory for each recorded request', {
      ours: (full - empty) / KEPT,
      theirs: 1536,
      against: 'budget',
      unit: 'B',
      atMost: 1,
    }),
    row('Memory after 5 times maxRequests', {
      ours: later / 2 ** 20,
      theirs: full / 2 ** 20,
      against: 'at maxRequests',
      unit: 'MiB',
      atMost: 1.05,
    }),
  ]
}
