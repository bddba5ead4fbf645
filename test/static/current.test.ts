import { appendFileSync, renameSync, rmSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { DateHistory } from '../../src/static/date-history.js'
import { LARGE, site, write } from './site.js'

describe.for([10, LARGE])('a file of %i bytes', (size) => {
  const filled = (letter) => letter.repeat(size)
  const changes = {
    'rewritten with the same size and time': ({ file }) => {
      writeFileSync(file, filled('b'))
      utimesSync(file, 1000, 1000)
    },
    'replaced by an older file': ({ file }) => {
      writeFileSync(`${file}.new`, filled('b'))
      utimesSync(`${file}.new`, 500, 500)
      renameSync(`${file}.new`, file)
    },
    deleted: ({ file }) => rmSync(file),
    'swapped for a link that leaves the root': ({ file, outside }) => {
      renameSync(file, join(outside, 'a'))
      symlinkSync(join(outside, 'a'), file)
    },
    'in a folder that is swapped for such a link': ({ root, outside }) => {
      renameSync(join(root, 'in'), join(outside, 'in'))
      symlinkSync(join(outside, 'in'), join(root, 'in'))
    },
  }

  test.for(Object.keys(changes))('%s is never served stale', async (change) => {
    const { root, outside, get } = await site({ 'in/a': filled('a') })
    const file = join(root, 'in/a')
    utimesSync(file, 1000, 1000)
    const { etag, 'last-modified': date } = (await get('/in/a')).headers
    expect((await get('/in/a', { 'if-none-match': etag })).status).toBe(304)
    expect((await get('/in/a', { 'if-modified-since': date })).status).toBe(304)
    changes[change]({ root, outside, file })
    const range = 'bytes=1-'
    const conditions = [
      { 'if-modified-since': date },
      { 'if-none-match': etag },
      { range, 'if-range': etag },
      { range, 'if-range': date },
      {},
    ]
    for (const headers of conditions) {
      const { status, text } = await get('/in/a', headers)
      if (change.startsWith('re')) expect([status, text === filled('b')]).toEqual([200, true])
      else expect(status).toBe(404)
    }
  })

  test('that is rewritten before each request is current each time', async () => {
    const { root, get } = await site()
    let headers = {}
    for (const letter of 'abcdefghijklmnopqrstuvwxyz') {
      write(root, { a: filled(letter) })
      const reply = await get('/a', headers)
      expect(reply.text === filled(letter)).toBe(true)
      headers = { 'if-none-match': reply.headers.etag }
    }
    expect((await get('/a', headers)).status).toBe(304)
  })

  // Recent kernels stamp files so finely that two writes never share a time, so the coarse clock is put in by hand.
})

describe('a file that changes while it is sent', () => {
  const size = 48 * 1024 * 1024
  const download = async (change) => {
    const { server, root } = await site({ a: Buffer.alloc(size) })
    const response = await fetch(server.urlFor('/a'))
    change(join(root, 'a'))
    return response.arrayBuffer().then(({ byteLength }) => byteLength)
  }

  test('breaks the reply off when it is cut short or rewritten', async () => {
    await expect(download((file) => truncateSync(file, 5))).rejects.toThrow('terminated')
    await expect(download((file) => writeFileSync(file, Buffer.alloc(size, 1)))).rejects.toThrow('terminated')
  })

  test('arrives as it was when it grows or is deleted', async () => {
    expect(await download((file) => appendFileSync(file, 'more'))).toBe(size)
    expect(await download((file) => rmSync(file))).toBe(size)
  })
})

test('a date stays in doubt after its URL is forgotten', () => {
  const history = new DateHistory()
  const version = (etag) => ({ etag, modified: 5000, size: 0, body: Buffer.alloc(0) })
  expect(history.validatorsFor('a', version('"1"')).doubtfulUntil).toBeLessThan(5000)
  for (let index = 0; index < 100_000; index++) history.validatorsFor(`${index}`, version('"x"'))
  expect(history.validatorsFor('a', version('"2"')).doubtfulUntil).toBe(5000)
})
