import { randomBytes } from 'node:crypto'
import { utimesSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { LARGE, site } from './site.js'

const MODIFIED = 'Sun, 06 Nov 1994 08:49:37 GMT'
const BEFORE = 'Sun, 06 Nov 1994 08:49:36 GMT'
const AFTER = 'Sun, 06 Nov 1994 08:49:38 GMT'

describe.for([100, LARGE])('a file of %i bytes', (size) => {
  const content = randomBytes(size)
  const serve = async () => {
    const { root, get } = await site({ a: content })
    utimesSync(join(root, 'a'), 0, new Date(Date.parse(MODIFIED) + 500))
    return { ask: (headers, method?) => get('/a', headers, method), etag: (await get('/a')).headers.etag }
  }

  test('meets conditions in the order of RFC 9110', async () => {
    const { ask, etag } = await serve()
    const range = 'bytes=0-0'
    const cases = [
      [304, { 'if-none-match': etag }],
      [304, { 'if-none-match': `"a,b", W/${etag}` }],
      [304, { 'if-none-match': '*' }],
      [304, { 'if-none-match': etag, range }],
      [304, { 'if-none-match': etag, 'if-modified-since': BEFORE }],
      [200, { 'if-none-match': '"other"', 'if-modified-since': AFTER }],
      [304, { 'if-modified-since': MODIFIED }],
      [304, { 'if-modified-since': AFTER }],
      [304, { 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }],
      [304, { 'if-modified-since': 'Sun Nov  6 08:49:37 1994' }],
      [200, { 'if-modified-since': BEFORE }],
      [200, { 'if-modified-since': '2020' }],
      [200, { 'if-modified-since': 'Tue, 31 Feb 2015 00:00:00 GMT' }],
      [200, { 'if-modified-since': [AFTER, AFTER] }],
      [200, { 'if-match': `"other", ${etag}`, 'if-unmodified-since': BEFORE }],
      [200, { 'if-match': '*' }],
      [412, { 'if-match': `W/${etag}` }],
      [412, { 'if-match': '"other"', 'if-none-match': etag }],
      [412, { 'if-unmodified-since': BEFORE }],
      [200, { 'if-unmodified-since': MODIFIED }],
      [200, { 'if-unmodified-since': 'soon' }],
      [206, { range, 'if-range': etag }],
      [206, { range, 'if-range': MODIFIED }],
      [200, { range, 'if-range': `W/${etag}` }],
      [200, { range, 'if-range': AFTER }],
      [200, { range: `bytes=${size}-`, 'if-range': '"other"' }],
    ]
    for (const [status, headers] of cases) expect((await ask(headers)).status, JSON.stringify(headers)).toBe(status)
  })

  test('has a 304 with its validators and no content', async () => {
    const { ask, etag } = await serve()
    const { headers, text } = await ask({ 'if-none-match': etag })
    expect(headers).toMatchObject({ etag, 'last-modified': MODIFIED, 'cache-control': 'no-cache' })
    expect([text, headers['content-type'], headers['content-length']]).toEqual(['', undefined, undefined])
  })

  test('is sent in part', async () => {
    const { ask } = await serve()
    const cases = [
      ['bytes=0-0', 0, 0],
      ['BYTES=10-', 10, size - 1],
      ['bytes=-5', size - 5, size - 1],
      [`bytes=-${size * 2}`, 0, size - 1],
      [`bytes=7-${'9'.repeat(400)}`, 7, size - 1],
      ['bytes=5-9, ,0-4,2-7', 0, 9],
      [`bytes=${size}-,3-4`, 3, 4],
    ] as const
    for (const [range, first, last] of cases) {
      const { status, headers, bytes } = await ask({ range })
      expect([status, headers['content-range']]).toEqual([206, `bytes ${first}-${last}/${size}`])
      expect(bytes.equals(content.subarray(first, last + 1))).toBe(true)
    }
  })

  test('is sent as multipart for several ranges, in the order asked', async () => {
    const { headers, bytes } = await (await serve()).ask({ range: 'bytes=50-52,0-1' })
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)/.exec(headers['content-type'])
    const part = (first, last) =>
      `--${boundary}\r\nContent-Type: application/octet-stream\r\nContent-Range: bytes ${first}-${last}/${size}\r\n\r\n${content.toString('latin1', first, last + 1)}\r\n`
    expect(bytes.toString('latin1')).toBe(`${part(50, 52)}${part(0, 1)}--${boundary}--\r\n`)
  })

  test('gives 416 past its end, and ignores a range that is malformed, excessive or on HEAD', async () => {
    const { ask } = await serve()
    for (const range of [`bytes=${size}-`, 'bytes=-0']) {
      expect(await ask({ range })).toMatchObject({ status: 416, headers: { 'content-range': `bytes */${size}` } })
    }
    for (const range of ['bytes=', 'bytes=-', 'bytes=5-4', 'bytes=a-b', 'lines=0-1', `bytes=${'0-0,'.repeat(101)}`]) {
      expect((await ask({ range })).status, range).toBe(200)
    }
    expect((await ask({ range: 'bytes=0-0' }, 'HEAD')).status).toBe(200)
  })
})

test('an empty file has no first byte, and its end is the whole of it', async () => {
  const { get } = await site({ a: '' })
  expect((await get('/a', { range: 'bytes=0-' })).status).toBe(416)
  expect((await get('/a', { range: 'bytes=-5' })).status).toBe(200)
})

test('Last-Modified is never in the future', async () => {
  const { root, get } = await site({ a: '' })
  utimesSync(join(root, 'a'), 0, new Date(Date.now() + 86_400_000))
  expect(Date.parse((await get('/a')).headers['last-modified'])).toBeLessThanOrEqual(Date.now())
})
