import { AppServer } from 'localserver'
import { fixture, test } from 'localserver/vitest'
import { createTransport } from 'nodemailer'
import { afterEach, beforeEach, describe, expect, vi } from 'vitest'

const mail = { from: 'shop@example.test', to: 'ann@example.test', text: 'https://example.test/confirm?token=42' }

test('sign-up asks for the plan and mails a link', async ({ httpserver, smtpserver }) => {
  httpserver.serveContent({ plan: 'free' })

  const { plan } = await (await fetch(httpserver.url)).json()
  await createTransport(smtpserver.url).sendMail({ ...mail, subject: `Your ${plan} plan` })

  expect(smtpserver.outbox[0]?.subject).toBe('Your free plan')
  expect(smtpserver.outbox[0]?.link(/confirm/)).toContain('token=')
})

test('serves a folder', async ({ staticserver }) => {
  await staticserver.start(import.meta.dirname)
  expect(await (await fetch(staticserver.urlFor('/package.json'))).json()).toMatchObject({ private: true })
})

test.concurrent.for([1, 2, 3, 4])('concurrent test %i has a server of its own', async (number, { httpsserver }) => {
  httpsserver.get('/number').json(number).once()
  expect(await (await httpsserver.fetch('/number')).json()).toBe(number)
})

const slowTest = test.extend({ httpserverOptions: { latency: 20, routes: [{ path: '/health', body: 'ok' }] } })

slowTest('takes options', async ({ httpserver }) => {
  expect(await (await fetch(httpserver.urlFor('/health'))).text()).toBe('ok')
})

const appTest = test.extend({
  app: fixture(() => new AppServer(() => new Response('mine')), { scope: 'worker' }),
})

appTest('makes a fixture of any server', async ({ app }) => {
  expect(await (await fetch(app.url)).text()).toBe('mine')
})

describe('with fake timers', () => {
  // nodemailer itself needs a real setImmediate. The servers need no real timer at all.
  beforeEach(
    () => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'] }),
  )
  afterEach(() => void vi.useRealTimers())

  test('mail, HTTPS and waits work', async ({ httpsserver, smtpserver }) => {
    const arriving = smtpserver.waitForMessage({ to: mail.to })
    await createTransport(smtpserver.url).sendMail(mail)
    expect((await arriving).from).toBe(mail.from)

    httpsserver.serveContent('late', { delay: 10 })
    expect(await (await httpsserver.fetch('/')).text()).toBe('late')
    await expect(httpsserver.waitForRequest('/never', { timeout: 10 })).rejects.toThrow('1 request arrived')
  })
})
