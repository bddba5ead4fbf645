import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, readlinkSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { gzipSync } from 'node:zlib'
import { StaticServer } from 'localserver'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { need, run, started, temporaryFolder } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'
import { LARGE, site, write } from './site.js'

describe('files and folders', () => {
  test('a file comes with its type and length, and the request is recorded', async () => {
    const { server } = await site({ 'app.js': 'go()' })
    const response = await fetch(server.urlFor('/app.js?v=2'))
    expect(await response.text()).toBe('go()')
    const headers = {
      'content-type': 'text/javascript; charset=utf-8',
      'content-length': '4',
      'cache-control': 'no-cache',
    }
    expect(Object.fromEntries(response.headers)).toMatchObject(headers)
    expect(await server.waitForRequest('/app.js')).toMatchObject({
      query: { v: '2' },
      response: { status: 200, headers },
    })
  })

  test.for([0, 1, 256 * 1024, 256 * 1024 + 1, 1024 * 1024, LARGE])('%i bytes arrive whole', async (size) => {
    const content = randomBytes(size)
    const { get } = await site({ data: content })
    expect((await get('/data')).bytes.equals(content)).toBe(true)
  })

  test('files that are sent at the same time do not mix', async () => {
    const files = Array.from({ length: 12 }, (_, index) => randomBytes(index % 2 ? LARGE : 200_000))
    const { get } = await site({ ...files })
    const same = await Promise.all(files.map(async (content, index) => (await get(`/${index}`)).bytes.equals(content)))
    expect(same).not.toContain(false)
  })

  test('pipelined requests are answered in order', async () => {
    const { server } = await site({ a: '<a>', b: '<b>'.padEnd(LARGE), c: '<c>' })
    const requests = [...'abcba'].map((name) => `GET /${name} HTTP/1.1\r\nHost: x\r\n`).join('\r\n')
    const replies = await exchange(server, `${requests}Connection: close\r\n\r\n`)
    expect(replies.match(/<.>/g).join('')).toBe('<a><b><c><b><a>')
  })

  test.for(['/small', '/large', '/', '/missing'])('HEAD %s has the head of GET and no body', async (path) => {
    const { server, get } = await site({ small: 'abc', large: Buffer.alloc(LARGE) })
    const { status, bytes } = await get(path)
    const reply = await exchange(server, `HEAD ${path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n`)
    expect(reply).toMatch(new RegExp(`^HTTP/1.1 ${status} .*Content-Length: ${bytes.length}\r\n(.*\r\n)?\r\n$`, 's'))
  })

  test('a folder gives its index file, after a redirect that adds the slash and keeps the query', async () => {
    const { get } = await site({ 'index.html': 'home', 'a b/index.htm': 'old' })
    expect((await get('/')).text).toBe('home')
    expect(await get('/a%20b?x=1&y=%2F')).toMatchObject({ status: 301, headers: { location: '/a%20b/?x=1&y=%2F' } })
    expect((await get('/a%20b/')).text).toBe('old')
  })

  test('a missing file, and a file taken for a folder, are 404', async () => {
    const { get } = await site({ 'a.txt': 'a' })
    for (const path of ['/b.txt', '/a.txt/', '/a.txt/b']) {
      expect(await get(path)).toMatchObject({ status: 404, text: `Cannot serve ${path}: there is no such file.\n` })
    }
    expect((await get(`/${'n'.repeat(5000)}`)).status).toBe(404)
  })

  test("a browser gets the root's 404.html, and other clients the reason", async () => {
    const { get } = await site({ '404.html': '<h1>Lost' })
    expect(await get('/x', { accept: 'text/html' })).toMatchObject({ status: 404, text: '<h1>Lost' })
    expect((await get('/x')).text).toContain('no such file')
  })

  test('other methods are told what is allowed', async () => {
    const { get } = await site({ 'a.txt': 'a' })
    const headers = { allow: 'GET, HEAD, OPTIONS' }
    expect(await get('/a.txt', {}, 'DELETE')).toMatchObject({ status: 405, headers })
    expect(await get('*', {}, 'OPTIONS')).toMatchObject({ status: 204, headers })
  })

  test('what web developers serve gets the type that browsers need', async () => {
    const types = {
      'text/html; charset=utf-8': ['a.html', 'B.HTML'],
      'text/javascript; charset=utf-8': ['a.js', 'a.mjs', 'a.cjs'],
      'text/css; charset=utf-8': ['a.css'],
      'text/plain; charset=utf-8': ['a.txt', 'a.tsx', 'a.vue', 'a.rs', 'LICENSE'],
      'application/json': ['a.json', 'a.js.map'],
      'application/wasm': ['a.wasm'],
      'application/manifest+json': ['a.webmanifest'],
      'image/svg+xml': ['a.svg'],
      'image/avif': ['a.avif'],
      'font/woff2': ['a.woff2'],
      'video/mp4': ['a.mp4', 'a.m4v'],
      'video/mp2t': ['a.ts'],
      'application/gzip': ['a.tar.gz'],
      'application/octet-stream': ['html', 'a.unknown', 'a.constructor'],
    }
    const pairs = Object.entries(types).flatMap(([type, names]) => names.map((name) => [name, type]))
    const { get } = await site(Object.fromEntries(pairs))
    for (const [name, type] of pairs) expect((await get(`/${name}`)).headers['content-type'], name).toBe(type)
  })

  test('an .svgz file arrives as SVG', async () => {
    const { server } = await site({ 'a.svgz': gzipSync('<svg/>') })
    expect(await (await fetch(server.urlFor('/a.svgz'))).text()).toBe('<svg/>')
  })

  test('curl resumes a download', async (context) => {
    const content = randomBytes(LARGE)
    const { server } = await site({ film: content })
    const cwd = write(temporaryFolder(), { film: content.subarray(0, 1000) })
    await run(need(context, 'curl'), ['-fsSO', '-C', '-', server.urlFor('/film')], { cwd })
    expect(readFileSync(join(cwd, 'film')).equals(content)).toBe(true)
    expect(server.requests[0].response.status).toBe(206)
  })

  test('a large file that was just written is served under fake timers', async () => {
    vi.useFakeTimers({ now: 0 })
    onTestFinished(() => void vi.useRealTimers())
    const { get } = await site({ large: Buffer.alloc(LARGE) })
    const { bytes, headers } = await get('/large')
    expect(bytes.length).toBe(LARGE)
    expect(headers['last-modified']).not.toContain('1970')
  })
})

describe('the root', () => {
  test('a missing folder, or a file, gives ROOT_NOT_FOUND', async () => {
    const folder = write(temporaryFolder(), { file: '' })
    const server = new StaticServer({ root: join(folder, 'dist') })
    await expect(server.start()).rejects.toMatchObject({
      code: 'ROOT_NOT_FOUND',
      message: `Cannot serve ${join(folder, 'dist')}: there is no such folder. Create it, or give another.`,
      cause: { code: 'ENOENT' },
    })
    await expect(server.start(join(folder, 'file'))).rejects.toThrow('it is a file')
    await expect(server.start(5 as never)).rejects.toMatchObject({ code: 'INVALID_OPTION' })
    expect(server.running).toBe(false)
  })

  test('start(root) switches a running server, a failed switch changes nothing, and reset goes back', async () => {
    const { server, root, get } = await site({ a: 'one' })
    const other = write(temporaryFolder(), { a: 'two' })
    const { url } = server
    const { headers } = await get('/a')
    await server.start(pathToFileURL(other))
    await expect(server.start(join(other, 'none'))).rejects.toMatchObject({ code: 'ROOT_NOT_FOUND' })
    await server.restart()
    expect(await (await fetch(`${url}/a`, { headers: { 'if-none-match': headers.etag } })).text()).toBe('two')
    expect(server.root).toBe(other)
    await server.reset()
    expect(server.root).toBe(root)
  })

  test('the default is the current folder, and reset does not fall back to it', async () => {
    const server = await started(new StaticServer())
    expect(server.root).toBe(process.cwd())
    const folder = temporaryFolder()
    await server.start(folder)
    await server.reset()
    expect(server.root).toBe(folder)
  })

  test('a root that a build removes and makes again is served again', async () => {
    const { root, get } = await site({ a: 'one' })
    rmSync(root, { recursive: true })
    expect(await get('/a')).toMatchObject({
      status: 404,
      text: expect.stringContaining('root folder has been removed'),
    })
    write(root, { a: 'two' })
    expect((await get('/a')).text).toBe('two')
  })
})

describe('unfinished downloads', () => {
  const huge = Buffer.alloc(32 * 1024 * 1024)

  test.runIf(process.platform === 'linux')(
    'a connection holds one file open at a time, and none stays open however an exchange ends',
    async () => {
      const { server, root, get } = await site({ huge, small: 'a' })
      const openFiles = () =>
        readdirSync('/proc/self/fd').filter((fd) => {
          try {
            return readlinkSync(`/proc/self/fd/${fd}`).startsWith(root)
          } catch {
            return false
          }
        })
      const stall = async () => {
        const wire = dial(server).send('GET /huge HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(50))
        await wire.read('\r\n\r\n')
        return wire.socket.pause()
      }
      await get('/small')
      await get('/huge', {}, 'HEAD')
      await get('/huge', { 'if-none-match': '*' })
      await get('/huge', { range: 'bytes=999999999-' })
      const [leaving] = [await stall(), await stall()]
      expect(openFiles()).toHaveLength(2)
      leaving.destroy()
      await expect.poll(openFiles, { timeout: 10_000 }).toHaveLength(1)
      expect(server.requests[4].aborted).toBe(true)
      await server.stop()
      expect(openFiles()).toEqual([])
    },
  )
})
