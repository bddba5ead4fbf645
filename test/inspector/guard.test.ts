import { ContentServer, Inspector } from 'localserver'
import { expect, test } from 'vitest'
import { openPage } from '../support/browser.js'
import { sendMail } from '../support/mail.js'
import { started } from '../support/programs.js'
import { exchange } from '../support/wire.js'
import { PIXEL, startWorld } from './world.js'

async function outcome(inspector, line: string, ...headers: string[]) {
  const reply = await exchange(inspector, [`${line} HTTP/1.1`, ...headers, 'Connection: close', '', ''].join('\r\n'))
  return /"code":"(\w+)"/.exec(reply)?.[1] ?? Number(reply.split(' ')[1])
}

test('only its own names are taken as Host, on every path', async () => {
  const { inspector } = await startWorld()
  for (const host of ['localhost', 'LOCALHOST:8025', 'app.localhost:1', '127.0.0.1:9', '[::1]:9']) {
    expect(await outcome(inspector, 'GET /api/servers', `Host: ${host}`), host).toBe(200)
  }
  const foreign = ['example.test', 'localhost.example.test', '127.0.0.1.example.test', 'notlocalhost', '192.0.2.1']
  for (const host of [...foreign, 'localhost@example.test', 'localhost\r\nHost: example.test', '']) {
    for (const path of ['/', '/api/servers', '/page/feed', '/nothing']) {
      expect(await outcome(inspector, `GET ${path}`, `Host: ${host}`), host).toBe('FOREIGN_HOST')
    }
  }
  expect(await outcome(inspector, 'GET /api/servers')).toBe('FOREIGN_HOST')
})

test('only its own Origin is taken, and a refused call does nothing', async () => {
  const { inspector, mail } = await startWorld()
  await sendMail(mail)
  const reset = (header) => outcome(inspector, 'POST /api/reset', 'Host: localhost:8025', header)
  for (const origin of ['http://example.test', 'http://localhost:3000', 'https://localhost:8025', 'null', '']) {
    expect(await reset(`Origin: ${origin}`), origin).toBe('FOREIGN_ORIGIN')
  }
  expect(await reset('Sec-Fetch-Site: same-site')).toBe('FOREIGN_ORIGIN')
  expect(mail.outbox).toHaveLength(1)
  expect(await reset('Origin: http://localhost:8025')).toBe(200)
  expect(mail.outbox).toHaveLength(0)
})

test('another page in the browser can link to the inspector, but not read, change or frame it', async (context) => {
  const { inspector, mail } = await startWorld()
  await sendMail(mail, { attachments: [{ filename: 'a.gif', content: PIXEL }] })
  const site = await started(new ContentServer())
  site.serveContent(`<!doctype html><a href="${inspector.url}">Inspector</a><iframe src="${inspector.url}"></iframe>
    <img src="${inspector.url}/api/servers/mail/messages/1/attachments/0">`)
  const page = await openPage(context)
  await page.goto(site.url)

  const read = await page.evaluate(async (url) => {
    await fetch(`${url}/api/reset`, { method: 'POST', mode: 'no-cors' }).catch(() => {})
    return fetch(`${url}/api/servers`).then(
      () => 'read',
      () => 'refused',
    )
  }, inspector.url)
  expect(read).toBe('refused')
  expect(mail.outbox).toHaveLength(1)
  expect(await page.locator('img').evaluate((image) => image.naturalWidth)).toBe(0)
  expect(await page.frames()[1].title()).not.toBe('localserver')
  await page.getByRole('link').click()
  await page.getByRole('option').waitFor()
})

test('allowedHosts adds names, whose own pages may come through a proxy with TLS', async () => {
  const inspector = await started(new Inspector({ servers: {}, allowedHosts: ['mocks', '*.preview.test'] }))
  const ask = (...headers) => outcome(inspector, 'GET /api/servers', ...headers)
  for (const host of ['mocks:8025', 'a.preview.test', 'localhost']) expect(await ask(`Host: ${host}`), host).toBe(200)
  expect(await ask('Host: mocks.example.test')).toBe('FOREIGN_HOST')
  expect(await ask('Host: a.preview.test', 'Origin: https://a.preview.test')).toBe(200)
  expect(await ask('Host: a.preview.test', 'Origin: https://b.preview.test')).toBe('FOREIGN_ORIGIN')
})
