import { AppServer, ContentServer, Inspector, SecureContentServer, SmtpServer, StaticServer } from 'localserver'
import { expect, test } from 'vitest'
import { sendMail } from '../support/mail.js'
import { started, temporaryFolder } from '../support/programs.js'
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
