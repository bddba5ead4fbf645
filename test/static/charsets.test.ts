import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { openPage } from '../support/browser.js'
import { nodeRequest } from '../support/http.js'
import { started } from '../support/programs.js'
import { LARGE, site } from './site.js'

const KOREAN = Buffer.from('<meta charset="euc-kr"><h1>\xc7\xd1\xb1\xdb</h1>', 'latin1')

test.for([
  ['a.html', KOREAN, 'text/html; charset=euc-kr'],
  ['large.html', Buffer.concat([KOREAN, Buffer.alloc(LARGE, ' ')]), 'text/html; charset=euc-kr'],
  ['b.html', '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', 'text/html; charset=shift_jis'],
  ['c.html', '<!-- <meta charset="euc-kr"> -->', 'text/html; charset=utf-8'],
  ['d.html', '<meta charset="nonsense">', 'text/html; charset=utf-8'],
  ['e.html', '\ufeff<meta charset="euc-kr">', 'text/html; charset=utf-8'],
  ['f.html', '<meta name="about" content="a charset=latin1"><meta charset=utf-8>', 'text/html; charset=utf-8'],
  ['g.html', '<?xml version="1.0" encoding="koi8-r"?><meta charset="euc-kr"/>', 'text/html; charset=euc-kr'],
  ['empty.html', '', 'text/html; charset=utf-8'],
  ['a.css', '@charset "iso-8859-15";', 'text/css; charset=iso-8859-15'],
  ['a.js', '"<meta charset=euc-kr>"', 'text/javascript; charset=utf-8'],
  ['a.txt', Buffer.from('\ufeffé', 'utf16le'), 'text/plain; charset=utf-16le'],
  ['a.xml', '<?xml version="1.0" encoding="koi8-r"?><a/>', 'application/xml'],
])('%s is not declared to be in another charset than its own', async ([name, content, type]) => {
  const { get, root } = await site({ [name]: content })
  expect((await get(`/${name}`)).headers['content-type']).toBe(type)
  const routed = await started(new ContentServer({ routes: [{ path: '/', file: join(root, name) }] }))
  const { headers, body } = await nodeRequest(routed)
  expect([headers['content-type'], body.equals(Buffer.from(content))]).toEqual([type, true])
})

test('Chromium reads a page in its own charset: plain, precompressed, and as the 404 page', async (context) => {
  const files = { 'a.html': KOREAN, 'b.html': KOREAN, 'b.html.gz': gzipSync(KOREAN), '404.html': KOREAN }
  const { server } = await site(files, { precompressed: true })
  const page = await openPage(context)
  for (const path of ['/a.html', '/b.html', '/none']) {
    await page.goto(server.urlFor(path))
    expect(await page.textContent('h1')).toBe('한글')
  }
})
