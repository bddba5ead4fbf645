import { randomBytes } from 'node:crypto'
import zlib from 'node:zlib'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { failureOf, nodeRequest } from '../support/http.js'
import { started } from '../support/programs.js'

async function recorded(body, headers, options = {}) {
  const server = await started(new ContentServer(options))
  await nodeRequest(server, '/', { method: 'PUT', body, headers })
  return server.requests[0]
}

const encodedAs = (encoding, body, options?) => recorded(body, { 'content-encoding': encoding }, options)
const SIGNED = `;chunk-signature=${'0f'.repeat(32)}`

test.for([
  ['a checksum', '3\r\nGr\xc3\r\nA\r\n\xbc\xc3\x9fe\r\n0\r\n!\r\n0\r\nx-amz-checksum-crc32:AAAAAA==\r\n\r\n'],
  ['signatures', `d${SIGNED}\r\nGr\xc3\xbc\xc3\x9fe\r\n0\r\n!\r\n0${SIGNED}\r\nx-amz-trailer-signature:0f\r\n\r\n`],
])('an aws-chunked upload with %s is read as its text, and kept as sent', async ([, wire]) => {
  const body = Buffer.from(wire, 'latin1')
  const request = await encodedAs('aws-chunked', body)
  expect([request.text(), request.body]).toEqual(['Grüße\r\n0\r\n!', body])
})

test('chunks that only x-amz-content-sha256 announces are undone too', async () => {
  const request = await recorded(`2${SIGNED}\r\nab\r\n0${SIGNED}\r\n\r\n`, {
    'x-amz-content-sha256': 'STREAMING-AWS4-HMAC-SHA256-PAYLOAD',
  })
  expect(request.text()).toBe('ab')
})

test.for(['gzip,aws-chunked', 'aws-chunked, gzip'])('%s is undone from the chunks inward', async (encoding) => {
  const packed = zlib.gzipSync('{"a":1}')
  const body = Buffer.concat([Buffer.from(`${packed.length.toString(16)}\r\n`), packed, Buffer.from('\r\n0\r\n\r\n')])
  expect((await encodedAs(encoding, body)).json()).toEqual({ a: 1 })
})

test.for([
  ['plain text', 'no chunk size at byte 0'],
  ['2\r\nab\r\n', 'no chunk size at byte 7'],
  ['4\r\nab\r\n0\r\n\r\n', 'does not have the 4 bytes'],
])('the aws-chunked body %j fails on reading', async ([body, reason]) => {
  const request = await encodedAs('aws-chunked', body)
  expect(await failureOf(() => request.text())).toMatchObject({
    code: 'INVALID_BODY',
    message: expect.stringContaining(reason),
  })
})

test('zstd is read to its last frame and no further than the limit, or refused where Node lacks it', async () => {
  const failureFor = (body, options?) => failureOf(async () => (await encodedAs('zstd', body, options)).text())
  const { zstdCompressSync: pack, constants } = zlib
  if (!pack) return expect((await failureFor('any')).message).toContain('does not know that encoding')
  const texts = ['', 'a', 'b'.repeat(300_000), randomBytes(200_000).toString('hex')]
  const unsized = { params: { [constants.ZSTD_c_checksumFlag]: 1, [constants.ZSTD_c_contentSizeFlag]: 0 } }
  const skippable = Buffer.from('502a4d1801000000ff', 'hex')
  const body = Buffer.concat(texts.flatMap((text) => [skippable, pack(text), pack(text, unsized)]))
  expect((await encodedAs('zstd', body)).text()).toBe(texts.map((text) => text + text).join(''))
  expect((await failureFor(body.subarray(0, -1))).message).toContain('unexpected end')
  expect((await failureFor(Buffer.concat([pack('a'), Buffer.from('junk')]))).message).toContain('no zstd frame')
  const small = Buffer.concat(Array(3).fill(pack('a'.repeat(400))))
  expect((await failureFor(small, { maxBodySize: 1000 })).code).toBe('BODY_TOO_LARGE')
})

test.for([
  ['UTF-16', 'feff00e920ac'],
  ['UTF-16', 'fffee900ac20'],
  ['UTF-16BE', '00e920ac'],
])('charset=%s reads %s by its byte-order mark', async ([charset, hex]) => {
  const request = await recorded(Buffer.from(hex, 'hex'), { 'content-type': `text/plain; charset=${charset}` })
  expect(request.text()).toBe('é€')
})

test('a body in chunks of every size is kept byte for byte', async () => {
  const server = await started(new ContentServer())
  const parts = [1, 1, 16_383, 2, 16_384, 1, 70_000, 9000, 9000, 3].map((size) => randomBytes(size))
  await fetch(server.url, { method: 'PUT', body: ReadableStream.from(parts), duplex: 'half' })
  expect(server.requests[0].body.equals(Buffer.concat(parts))).toBe(true)
})
