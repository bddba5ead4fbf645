import { AppServer, ContentServer, Inspector, SecureContentServer, SmtpServer, StaticServer } from 'localserver'
import { expect, onTestFinished, test, vi } from 'vitest'
import { sendMail } from '../support/mail.js'
import { runNode, started, temporaryFolder } from '../support/programs.js'
import { dial } from '../support/wire.js'
import { caller, startWorld } from './world.js'

test('it shows every kind of recording server, and neither starts nor stops them', async () => {
  const secure = await started(new SecureContentServer())
  const app = await started(new AppServer(() => new Response('hi')))
  const files = await started(new StaticServer({ root: temporaryFolder() }))
  const mail = new SmtpServer()
  const inspector = await started(new Inspector({ servers: { secure, app, files, 'the mail/1': mail } }))
  const call = caller(inspector)
  await secure.fetch('/a')
  await fetch(files.url)

  const up = { protocol: 'http', running: true, dropped: 0 }
  const down = { name: 'the mail/1', protocol: 'smtp', url: null, running: false, count: 0, dropped: 0 }
  expect((await call('GET', '')).body.servers).toEqual([
    { ...up, name: 'secure', url: secure.url, count: 1 },
    { ...up, name: 'app', url: app.url, count: 0 },
    { ...up, name: 'files', url: files.url, count: 1 },
    down,
  ])
  expect((await call('GET', 'the%20mail%2F1')).body).toEqual(down)
  expect((await call('GET', 'secure/requests/1')).body.tls).toEqual({ protocol: 'TLSv1.3', clientName: null })
  await inspector.stop()
  expect([secure.running, mail.running]).toEqual([true, false])
})

test('it is a server handle with no records of its own', async () => {
  const inspector = new Inspector({ servers: {} })
  expect(() => inspector.url).toThrow('This Inspector has no address yet')
  const { url } = await started(inspector)
  await inspector.whileStopped(() => expect(fetch(url)).rejects.toThrow())
  expect(await (await fetch(`${url}/api/servers`)).json()).toEqual({ servers: [] })
  expect(['requests', 'reset', 'clear', 'waitForRequest'].filter((name) => name in inspector)).toEqual([])
})

test.for([
  [{}, 'servers is missing'],
  [{ servers: [] }, 'servers must be an object of names and servers'],
  [{ servers: { db: { start() {}, stop() {} } } }, 'servers.db must be a ContentServer'],
  [{ servers: { '..': new ContentServer() } }, '".." cannot name a server'],
  [{ servers: {}, rot: '.' }, 'Did you mean root?'],
])('wrong options are refused: %#', ([options, message]) => {
  expect(() => new Inspector(options)).toThrow(message)
})

test('it answers under fake timers', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const { inspector } = await startWorld()
  const route = '{"path":"/a"}'
  const wire = dial(inspector)
  wire.send(`POST /api/servers/api/routes HTTP/1.1\r\nHost: localhost\r\nContent-Length: 13\r\n\r\n${route}`)
  await wire.read('{"added":1}')
  wire.send('GET /api/servers/mail/messages/wait?timeout=5 HTTP/1.1\r\nHost: localhost\r\n\r\n')
  expect(await wire.read('}}')).toContain('"TIMEOUT"')
})

test('a client that leaves in the middle of a list or the feed harms nothing', async () => {
  const { inspector, api, mail, call } = await startWorld()
  for (let count = 0; count < 20; count++) await fetch(api.url, { method: 'POST', body: 'x'.repeat(500_000) })
  for (const path of ['/api/servers/api/requests', '/page/feed']) {
    const wire = dial(inspector).send(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`)
    await wire.read('"id"')
    wire.socket.resetAndDestroy()
  }
  await sendMail(mail)
  expect((await call('GET', 'api/requests')).body.requests).toHaveLength(20)
})

test('Hono loads with the first request, and a stop with a page and a wait open lets the process end', async () => {
  const { code, stdout, stderr } = await runNode(`
    import { createRequire } from 'node:module'
    import { ContentServer, Inspector } from 'localserver'
    const hasHono = () => Object.keys(createRequire(import.meta.url).cache).some((file) => /[/\\\\]hono[/\\\\]/.test(file))
    const inspector = await new Inspector({ servers: { api: new ContentServer() } }).start()
    console.log(hasHono())
    const wait = fetch(inspector.url + '/api/servers/api/requests/wait?timeout=600000').catch(() => {})
    const feed = await fetch(inspector.url + '/page/feed')
    await fetch(inspector.url + '/page/feed', { method: 'HEAD' })
    console.log(hasHono())
    await inspector.stop()
    await Promise.all([wait, feed.text().catch(() => {})])
  `)
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: 'false\ntrue\n', stderr: '' })
})

test('it answers where the web globals are hidden, as in jsdom under Jest', async () => {
  const { stdout, stderr } = await runNode(`
    import { readFileSync } from 'node:fs'
    import { createRequire, isBuiltin } from 'node:module'
    import { dirname } from 'node:path'
    import { compileFunction, createContext } from 'node:vm'
    const parsingContext = createContext({ process, Buffer, URL, URLSearchParams, console, TextEncoder, TextDecoder })
    const modules = new Map()
    const load = (from) => (id) => {
      if (isBuiltin(id)) return process.getBuiltinModule(id)
      const file = createRequire(from).resolve(id)
      if (!modules.has(file)) {
        const module = { exports: {} }
        modules.set(file, module)
        const names = ['module', 'exports', 'require', '__dirname']
        compileFunction(readFileSync(file, 'utf8'), names, { parsingContext })(module, module.exports, load(file), dirname(file))
      }
      return modules.get(file).exports
    }
    const { ContentServer, Inspector } = load(process.cwd() + '/')('localserver')
    const inspector = await new Inspector({ servers: { api: new ContentServer() } }).start()
    for (const path of ['/', '/api/servers/api/requests', '/api/servers/nobody', '/nothing'])
      console.log((await fetch(inspector.url + path)).status)
    await inspector.stop()
  `)
  expect({ stdout, stderr }).toEqual({ stdout: '200\n200\n404\n404\n', stderr: '' })
})
