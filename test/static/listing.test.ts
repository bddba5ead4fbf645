import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { openPage } from '../support/browser.js'
import { exchange } from '../support/wire.js'
import { linksIn, site, write } from './site.js'

const NAMES = [
  ...[
    'Grüße.txt',
    '日本語 メモ.txt',
    'تقرير.txt',
    'Отчёт',
    'हिन्दी',
    '🎉.txt',
    ' two  spaces ',
    'a+b',
    '100%',
    '%41',
    '%2F',
  ],
  ...['what?.txt', '#1', 'a&amp;b;c=d', `"it's"`, '[1] {x} (y) ^$*|~`@,!', 'back\\slash', 'a..b', '__proto__'],
  ...['<img src=x onerror="document.title=1">', '"><script>document.title=1<', 'javascript:document.title=1'],
]
const files = Object.fromEntries(NAMES.map((name) => [name, name]))

test('a file with any name is served', async () => {
  const { server, get } = await site(files)
  for (const name of NAMES) expect((await get(`/${encodeURIComponent(name)}`)).text).toBe(name)
  for (const name of ['100%', 'a+b', 'a&amp;b;c=d']) {
    const reply = await exchange(server, Buffer.from(`GET /${name} HTTP/1.0\r\n\r\n`))
    expect(reply, `${name} sent raw`).toMatch(/^HTTP\/1.1 200/)
  }
})

test('an accent is found however it is composed, also in the root', async () => {
  const { server, root, get } = await site({ 'ü/cafe\u0301/é': 'found' })
  await server.start(join(root, 'ü'))
  expect((await get(encodeURI('/café/e\u0301'))).text).toBe('found')
})

test.runIf(process.platform === 'linux')('a name that is not UTF-8 is listed and served', async () => {
  const { root, get } = await site()
  writeFileSync(Buffer.concat([Buffer.from(root), Buffer.from('/Gr\xfc\xdfe', 'latin1')]), 'old')
  const { text } = await get('/')
  expect(text).toContain('Grüße')
  expect((await get(`/${linksIn(text)[0]}`)).text).toBe('old')
})

test('control characters in a name are spelt out', async () => {
  const { get } = await site({ 'a\nb\u202etxt.exe': 'x' })
  const { text } = await get('/')
  expect(text).toContain('a\\nb\\u202etxt.exe')
  expect((await get(`/${linksIn(text)[0]}`)).text).toBe('x')
})

test('folders come first, then names in natural order, as they are now', async () => {
  const { root, get } = await site()
  expect((await get('/')).text).toContain('This folder is empty.')
  write(root, { b10: '', B9: '', Äpfel: '', c: 'x'.repeat(1536), 'z/': '' })
  const { text } = await get('/')
  expect(linksIn(text).map(decodeURIComponent)).toEqual(['z/', 'Äpfel', 'B9', 'b10', 'c'])
  expect(text).toMatch(/1\.5 KiB.*1 folder, 4 files/s)
})

test('a large folder is listed whole', async () => {
  const names = Array.from({ length: 2500 }, (_, index) => `${index}`)
  const { get } = await site(Object.fromEntries(names.map((name) => [name, ''])))
  expect(linksIn((await get('/')).text)).toEqual(names)
})

test('in Chromium, names stay text, each link leads to its file, and the page fits a phone in the dark', async (context) => {
  const folder = '<b>&"?# ü'
  const long = 'long'.repeat(50)
  const { server, root } = await site()
  write(join(root, folder), { ...files, [long]: long })
  const page = await openPage(context, { viewport: { width: 320, height: 600 }, colorScheme: 'dark' })
  await page.goto(server.url)
  await page.getByRole('link', { name: folder }).click()
  await page.waitForURL(`${server.url}/${encodeURIComponent(folder)}/`)
  expect(await page.title()).toBe(`Index of /${folder}/`)
  expect(await page.locator('img, script, b').count()).toBe(0)
  const pairs = await page.$$eval('.file a', (links: HTMLAnchorElement[]) =>
    Promise.all(links.map(async (link) => [link.textContent, await (await fetch(link.href)).text()])),
  )
  expect(new Map(pairs as [])).toEqual(new Map([...NAMES, long].map((name) => [name, name])))
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(320)
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe('rgb(20, 23, 28)')
  await page.getByRole('link', { name: 'Parent folder' }).click()
  await page.waitForURL(`${server.url}/`)
})
