import { renameSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Folder, type FolderItem } from '../../src/static/folder.js'
import { need, run } from '../support/programs.js'
import { linksIn, site, write } from './site.js'

test('no spelling of a path reads outside the root', async () => {
  const { outside, get } = await site({ 'a/b.txt': 'b' }, { dotfiles: true, followSymlinks: true })
  const ups = [
    '../',
    'a/../../',
    '%2e%2e/',
    '.%2E/',
    '..%2f',
    '..%5c',
    '..\\',
    '%252e%252e/',
    '%c0%ae%c0%ae/',
    '..%00/',
  ]
  const paths = [...ups.map((up) => `/${up}site-private`), outside, `/${outside}`, 'http://x/../site-private']
  for (const path of paths) {
    const { status, text } = await get(`${path}/secret.txt`)
    expect([status, text.includes('SECRET')], path).toEqual([404, false])
  }
  expect((await get('/a/./../a//b.txt')).text).toBe('b')
})

test('a redirect cannot point at another site', async () => {
  const { get } = await site({ 'other.test/': '', '\\other.test/': '' })
  expect((await get('//other.test')).headers.location).toBe('/other.test/')
  expect((await get('/\\other.test')).headers.location).toBe('/%5Cother.test/')
})

test('dotfiles are hidden whether or not they exist, apart from .well-known', async () => {
  const files = { '.env': 'KEY', '.git/config': 'git', '.well-known/a': 'a', '.well-known/.b': 'b' }
  const { get } = await site(files)
  for (const path of ['/.env', '/%2eenv', '/.git/config', '/.git', '/.well-known/.b', '/.none']) {
    expect(await get(path)).toMatchObject({ status: 404, text: expect.stringContaining('option dotfiles') })
  }
  expect((await get('/.well-known/a')).text).toBe('a')
  expect(linksIn((await get('/')).text)).toEqual(['.well-known/'])
  expect((await (await site(files, { dotfiles: true })).get('/.git/config')).text).toBe('git')
})

test('a link that leaves the root gets one answer, whatever is or is not behind it', async () => {
  const { root, outside, get } = await site()
  const links = {
    folder: outside,
    file: join(outside, 'secret.txt'),
    broken: join(outside, 'none'),
    loop: 'loop',
    up: '..',
  }
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name))
  const answers = new Set()
  for (const path of ['/folder/', '/folder/secret.txt', '/folder/none', '/file', '/broken', '/loop', '/up/site/']) {
    const { status, text } = await get(path)
    answers.add(`${status} ${text.replace(path, '')}`)
  }
  expect([...answers]).toEqual([expect.stringMatching(/^404 .*option followSymlinks/)])
  expect(linksIn((await get('/')).text)).toEqual([])
})

test('an index, a clean URL, a 404 page and a compressed copy cannot be such a link either', async () => {
  const { root, outside, get } = await site({ a: 'a' }, { spa: true, cleanUrls: true, precompressed: true })
  for (const name of ['index.html', 'page.html', '404.html', 'a.gz']) {
    symlinkSync(join(outside, 'secret.txt'), join(root, name))
  }
  for (const path of ['/', '/page', '/none', '/a']) {
    expect((await get(path, { accept: 'text/html', 'accept-encoding': 'gzip' })).text).not.toContain('SECRET')
  }
})

test('links inside the root are followed, and others with followSymlinks', async () => {
  const inside = await site({ '.store/lib/a.js': 'a' })
  symlinkSync('.store/lib', join(inside.root, 'lib'))
  expect((await inside.get('/lib/a.js')).text).toBe('a')
  const { root, outside, get } = await site({}, { followSymlinks: true })
  symlinkSync(outside, join(root, 'out'))
  expect((await get('/out/secret.txt')).text).toBe('SECRET')
  expect(linksIn((await get('/out/')).text)).toEqual(['secret.txt'])
})

test('a root that is a link is served from where it points now', async () => {
  const { server, root, outside, get } = await site({ a: 'one' })
  const current = join(root, '../current')
  symlinkSync(root, current)
  await server.start(current)
  expect((await get('/a')).text).toBe('one')
  rmSync(current)
  symlinkSync(write(outside, { a: 'two' }), current)
  expect((await get('/a')).text).toBe('two')
})

test('a folder that becomes a link between the look and the read is refused', async () => {
  const { root, outside } = await site({ 'in/secret.txt': 'public' })
  const folder = new Folder(root, {})
  const [parent, file] = [folder.find(['in']), folder.find(['in', 'secret.txt'])] as FolderItem[]
  renameSync(join(root, 'in'), join(root, 'old'))
  symlinkSync(outside, join(root, 'in'))
  expect([folder.open(file), folder.namesIn(parent)]).toEqual(['link', 'link'])
})

test('a named pipe is refused, and does not hang the server', async (context) => {
  const { root, get } = await site()
  await run(need(context, 'mkfifo'), [join(root, 'pipe')])
  expect(await get('/pipe')).toMatchObject({ status: 404, text: expect.stringContaining('it is a pipe') })
})
