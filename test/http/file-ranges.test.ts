import { join } from 'node:path'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { write } from '../static/site.js'
import { call, failureOf, nodeRequest } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'

async function serving(setUp) {
  const server = await started(new ContentServer())
  setUp(server.any('/').file(join(write(temporaryFolder(), { 'a.txt': '0123456789' }), 'a.txt'), { ranges: true }))
  return server
}

const WHOLE = '200 0123456789'
const tagged = (ETag) => (route) => route.headers({ ETag })

test.for([
  ['a given length', (route) => route.headers({ 'Content-Length': 10 }), {}, '206 234'],
  ['a throttle', (route) => route.throttle(1000), {}, '206 234'],
  ['negotiated compression', (route) => route.compress(true), { 'accept-encoding': 'gzip' }, '206 234'],
  ['a named compression', (route) => route.compress('gzip'), {}, WHOLE],
  ['another status', (route) => route.status(404), {}, '404 0123456789'],
  ['the tag in If-Range', tagged('"a"'), { 'if-range': '"a"' }, '206 234'],
  ['another tag than If-Range', tagged('"b"'), { 'if-range': '"a"' }, WHOLE],
  ['a weak tag', tagged('W/"a"'), { 'if-range': 'W/"a"' }, WHOLE],
  ['too few bytes', (route) => route.headers({ 'Content-Length': 10 }), { range: 'bytes=10-' }, '416 '],
])('a range of a file with %s', async ([, setUp, headers, expected]) => {
  const reply = await call(await serving(setUp), '/', { headers: { range: 'bytes=2-4', ...headers } })
  expect(`${reply.status} ${await reply.text()}`).toBe(expected)
})

test('several ranges come as parts, and only a plain reply to GET or HEAD offers ranges', async () => {
  const server = await serving((route) => route.compress(true))
  const { body } = await nodeRequest(server, '/', { headers: { range: 'bytes=0-1,-2' } })
  expect(`${body}`).toMatch(/bytes 0-1\/10\r\n\r\n01\r\n--.*bytes 8-9\/10\r\n\r\n89\r\n--/s)
  const offer = async (options) => (await nodeRequest(server, '/', options)).headers['accept-ranges']
  const requests = [{ method: 'HEAD' }, { method: 'POST' }, { headers: { 'accept-encoding': 'gzip' } }]
  expect(await Promise.all(requests.map(offer))).toEqual(['bytes', undefined, undefined])
})

test('cutAfter counts the bytes of the range', async () => {
  const server = await serving((route) => route.cutAfter(3))
  const get = (range) => nodeRequest(server, '/', { headers: { range } })
  expect((await failureOf(get('bytes=2-'))).code).toBe('ECONNRESET')
  expect(`${(await get('bytes=7-')).body}`).toBe('789')
})
