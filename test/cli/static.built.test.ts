import { X509Certificate } from 'node:crypto'
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { nodeRequest } from '../support/http.js'
import { need, run, temporaryFolder } from '../support/programs.js'
import { cli, folderWith, serving, textAt } from './support.js'

function site() {
  const cwd = folderWith({
    'site/index.html': 'Home',
    'site/about.html': 'About',
    'site/.env': 'Hidden',
    'site/app.js': 'App',
    'site/app.js.gz': gzipSync('App'),
    'site/images/a.txt': 'A',
    'outside.txt': 'Outside',
  })
  symlinkSync(join(cwd, 'outside.txt'), join(cwd, 'site/link.txt'))
  return cwd
}

const statusAt = async (url, init) => (await fetch(url, init)).status

test('uport serves a folder on loopback with the safe defaults, and --json prints only the url', async () => {
  const { url, output } = await serving(['site'], { bin: 'uport', cwd: site() })
  expect(output.stdout).toMatch(/^\{"url":"http:\/\/127\.0\.0\.1:\d+"\}\n$/)
  expect(await textAt(url)).toBe('Home')
  expect(await textAt(`${url}/images/`)).toContain('a.txt')
  for (const path of ['/about', '/.env', '/link.txt', '/page'])
    expect(await statusAt(url + path)).toBeGreaterThanOrEqual(403)
})

test('each flag sets its option', async () => {
  const switches = ['--spa', '--cors', '--clean-urls', '--precompressed', '--dotfiles', '--follow-symlinks']
  const values = [
    '-H',
    'X-One: a: b',
    '--headers=X-Two: 2',
    '--latency',
    '1',
    '--max-body-size',
    '4',
    '--host',
    'localhost',
  ]
  const { url } = await serving(['static', 'site', ...switches, ...values], { cwd: site() })
  expect(url).toMatch(/^http:\/\/localhost:/)
  const { headers } = await fetch(`${url}/app.js`, { headers: { origin: 'http://app.test' } })
  expect(Object.fromEntries(headers)).toMatchObject({ 'x-one': 'a: b', 'x-two': '2', 'content-encoding': 'gzip' })
  expect(headers.has('access-control-allow-origin')).toBe(true)
  const texts = await Promise.all(['/about', '/.env', '/link.txt', '/page'].map((path) => textAt(url + path)))
  expect(texts).toEqual(['About', 'Hidden', 'Outside', 'Home'])
  expect(await statusAt(url, { method: 'POST', body: '12345' })).toBe(413)
})

test('--no-listing hides a folder, and --auth takes a password with a colon', async () => {
  const { url } = await serving(['static', 'site', '--no-listing', '--auth', 'ann:a:b'], { cwd: site() })
  const login = { headers: { authorization: `Basic ${btoa('ann:a:b')}` } }
  expect(await statusAt(url)).toBe(401)
  expect(await textAt(url, login)).toBe('Home')
  expect(await textAt(`${url}/images/`, login)).not.toContain('a.txt')
})

test('curl trusts --tls through the path that cert prints', async (context) => {
  const env = { LOCALSERVER_CACHE_DIR: temporaryFolder() }
  const { stdout } = await cli(['cert'], { env })
  expect(JSON.parse((await cli(['cert', '--json'], { env })).stdout)).toEqual({ path: stdout.trim() })
  const { url } = await serving(['static', 'site', '--tls'], { cwd: site(), env })
  expect(await run(need(context, 'curl'), ['-sS', '--cacert', stdout.trim(), url])).toMatchObject({ stdout: 'Home' })
})

test('a certificate flag turns TLS on, and cert gives the certificate for the same names', async (context) => {
  const env = { LOCALSERVER_CACHE_DIR: temporaryFolder() }
  const path = (await cli(['cert', '--hostnames', 'a.test, b.test'], { env })).stdout.trim()
  expect(new X509Certificate(readFileSync(path)).checkHost('b.test')).toBe('b.test')
  const { url } = await serving(['static', 'site', '--hostnames', 'b.test', '--hostnames', 'a.test'], {
    cwd: site(),
    env,
  })
  expect(await run(need(context, 'curl'), ['-sS', '--cacert', path, url])).toMatchObject({ stdout: 'Home' })
})

test('uport, which is bundled apart, makes a certificate and gives errors as localserver does', async (context) => {
  const options = { bin: 'uport', cwd: site(), env: { LOCALSERVER_CACHE_DIR: temporaryFolder() } }
  const { url } = await serving(['site', '--http2', '--precompressed'], options)
  const path = (await cli(['cert'], { env: options.env })).stdout.trim()
  const curl = await run(need(context, 'curl'), ['-sSi', '--compressed', '--cacert', path, `${url}/app.js`])
  expect(curl.stdout).toMatch(/^HTTP\/2 200.*content-encoding: gzip.*App$/s)
  expect(await cli(['--ca', 'a.pem'], options)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^error: --ca /),
  })
})

test('cert fails when the cache cannot be written, as no path would last', async () => {
  const env = { LOCALSERVER_CACHE_DIR: join(folderWith({ file: '' }), 'file/cache') }
  expect(await cli(['cert'], { env })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('LOCALSERVER_CACHE_DIR'),
  })
})

test('the flags for a base path, an app page, origins and hosts set their options', async () => {
  const lists = ['--cors-origins', 'http://a.test, http://b.test', '--allowed-hosts', 'a.test']
  const { url } = await serving(['static', '--base-path', '/shop', '--spa-page', 'about.html', ...lists, 'site'], {
    cwd: site(),
  })
  const get = (headers) => nodeRequest({ url }, '/shop/cart', { headers })
  expect(await textAt(`${url}/shop/cart`)).toBe('About')
  expect((await get({ origin: 'http://b.test' })).headers).toHaveProperty('access-control-allow-origin')
  expect((await get({ origin: 'http://c.test' })).headers).not.toHaveProperty('access-control-allow-origin')
  expect([(await get({ host: 'a.test' })).status, (await get({ host: 'b.test' })).status]).toEqual([200, 403])
  const { code, stderr } = await cli(['static', '--cors-origins', 'a.test'])
  expect([code, stderr]).toEqual([2, expect.stringContaining('--cors-origins[0] must be an origin')])
})

test.for(['--spa', '--cors'])('a word after %s is the folder', async (flag) => {
  expect(await textAt((await serving(['static', flag, 'site'], { cwd: site() })).url)).toBe('Home')
})

test('a config takes the same options, and spa as a switch in any spelling', async () => {
  const cwd = site()
  const config = `servers:
  named: { type: static, root: site, basePath: /shop, spa: about.html, cors: [http://a.test], allowedHosts: [a.test] }
  quoted: { type: static, root: site, spa: "true" }
  worded: { type: static, root: site, spa: Yes }`
  writeFileSync(join(cwd, 'localserver.yaml'), config)
  const { named, quoted, worded } = (await serving(['up', '--no-inspector'], { cwd })).servers
  const pages = [`${named.url}/shop/cart`, `${quoted.url}/cart`, `${worded.url}/cart`]
  expect(await Promise.all(pages.map((page) => textAt(page)))).toEqual(['About', 'Home', 'Home'])
  expect(await nodeRequest(named, '/shop/', { headers: { host: 'b.test', origin: 'http://a.test' } })).toMatchObject({
    status: 403,
    headers: { 'access-control-allow-origin': 'http://a.test' },
  })
})
