import { ContentServer, StaticServer } from 'localserver'
import { expect, test } from 'vitest'
import { site } from '../static/site.js'
import { openPage } from '../support/browser.js'
import { failureOf, nodeRequest } from '../support/http.js'
import { started } from '../support/programs.js'

const ORIGIN = 'access-control-allow-origin'
const CREDENTIALS = 'access-control-allow-credentials'
const auth = { username: 'u', password: 'p' }

const headersFor = async (server, origin?, path = '/') =>
  (await nodeRequest(server, path, { headers: origin ? { origin } : {} })).headers

test('every reply varies by Origin, once, also to a request that has none', async () => {
  const server = await started(new ContentServer({ cors: true }).mount('/app', (_req, res) => res.end()))
  server.get('/').body('a')
  server.get('/own').headers({ Vary: 'Cookie, origin' })
  const vary = (path) => headersFor(server, undefined, path).then((headers) => headers.vary)
  expect(await Promise.all(['/', '/app', '/miss', '/own'].map(vary))).toEqual([
    'Origin',
    'Origin',
    'Origin',
    'Cookie, origin',
  ])
  expect(await headersFor(server)).not.toHaveProperty(ORIGIN)
  expect(await headersFor(await started(new ContentServer()))).not.toHaveProperty('vary')
})

test('a page can read the refusal of a body that is too large', async () => {
  const server = await started(new ContentServer({ cors: true, maxBodySize: 1 }))
  const reply = await nodeRequest(server, '/', { method: 'PUT', body: 'ab', headers: { origin: 'http://app.test' } })
  expect(reply).toMatchObject({ status: 413, headers: { [ORIGIN]: 'http://app.test' } })
})

test('in Chromium, a cached script can be fetched too, and a page that is not listed reads nothing', async (context) => {
  const [listed, other] = await Promise.all([1, 2].map(() => started(new ContentServer().serveContent('<p>'))))
  const { server } = await site({ 'a.js': '1' }, { cors: [listed.url], headers: { 'Cache-Control': 'max-age=600' } })
  const url = server.urlFor('/a.js')
  const page = await openPage(context)
  const read = () => page.evaluate((target) => fetch(target).then((reply) => reply.text()), url)
  await page.goto(listed.url)
  await page.addScriptTag({ url })
  expect(await read()).toBe('1')
  await page.goto(other.url)
  await expect(read()).rejects.toThrow('Failed to fetch')
})

test.for([
  ['HTTPS://App.Test:443/', 'https://app.test'],
  ['http://bücher.test:8080', 'http://xn--bcher-kva.test:8080'],
  ['capacitor://localhost', 'capacitor://localhost'],
  ['null', 'null'],
])('the listed origin %s allows %s and no other', async ([listed, origin]) => {
  const server = await started(new ContentServer({ cors: [listed] }))
  expect(await headersFor(server, origin)).toMatchObject({ [ORIGIN]: origin, [CREDENTIALS]: 'true' })
  for (const other of ['http://app.test', 'https://app.test:8443', `${origin}.other.test`]) {
    expect(await headersFor(server, other)).not.toHaveProperty(ORIGIN)
  }
})

test('an origin that is not listed is told so in its preflight, and named in a time-out', async () => {
  const server = await started(new ContentServer({ cors: ['https://app.test'] }))
  const preflight = (origin) =>
    nodeRequest(server, '/a', { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'PUT' } })
  expect((await preflight('https://app.test')).status).toBe(204)
  const { status, body } = await preflight('http://app.test')
  const reason = 'the origin "http://app.test" may not read OPTIONS /a. The option cors lists https://app.test.'
  expect([status, `${body}`]).toEqual([403, expect.stringContaining(reason)])
  await expect(server.waitForRequest({ method: 'PUT' }, { timeout: 0 })).rejects.toThrow(reason)
})

test.for(['*', 'app.test', 'https://app.test/path', 'https://*.app.test'])(
  '%s is refused as an origin',
  async (bad) => {
    expect((await failureOf(() => new ContentServer({ cors: [bad] }))).message).toContain('cors[0] must be an origin')
  },
)

test('behind a login, only listed and loopback origins may use credentials', async () => {
  const { server: open, root } = await site({}, { cors: true, auth })
  const listing = (await site({}, { cors: ['https://app.test'], auth })).server
  const host = await started(new ContentServer({ cors: true }).mount('/', new StaticServer({ root, auth })))
  for (const server of [open, host]) {
    for (const origin of ['http://localhost:3000', 'http://127.0.0.1:1', 'http://[::1]', 'https://a.localhost']) {
      expect(await headersFor(server, origin)).toMatchObject({ [ORIGIN]: origin, [CREDENTIALS]: 'true' })
    }
    for (const origin of ['https://app.test', 'http://localhost.app.test', 'null']) {
      const headers = await headersFor(server, origin)
      expect([headers[ORIGIN], headers[CREDENTIALS]]).toEqual([origin, undefined])
    }
  }
  expect(await headersFor(listing, 'https://app.test')).toHaveProperty(CREDENTIALS)
  expect(await headersFor((await site({}, { cors: true })).server, 'https://app.test')).toHaveProperty(CREDENTIALS)
})
