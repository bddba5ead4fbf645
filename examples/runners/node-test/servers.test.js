import assert from 'node:assert/strict'
import { test } from 'node:test'
import { SecureContentServer, SmtpServer, useServer } from 'localserver'
import { createTransport } from 'nodemailer'

const api = useServer(new SecureContentServer())
const smtp = useServer(new SmtpServer())

// What is set up before the first test stays for all of them.
api.get('/plan').body({ plan: 'free' }).delay(10)

test('mails the plan that the API gave, with fake timers', async (t) => {
  // nodemailer itself needs a real setImmediate. The servers need no real timer at all.
  t.mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'Date'] })
  const { plan } = await (await api.fetch('/plan')).json()
  await createTransport(smtp.url).sendMail({ from: 'shop@example.test', to: 'ann@example.test', subject: plan })
  assert.equal(smtp.outbox[0].subject, 'free')
})

test('keeps the shared route, and no mail', async (t) => {
  assert.equal((await api.fetch('/plan')).status, 200)
  t.mock.timers.enable()
  await assert.rejects(smtp.waitForMessage(undefined, { timeout: 10 }), /No message arrived/)
})

test('shares its routes and records with its subtests', async (t) => {
  const orders = api.post('/orders').times(2)
  for (const name of ['first order', 'second order']) {
    await t.test(name, async () => assert.equal((await api.fetch('/orders', { method: 'POST' })).status, 200))
  }
  assert.equal(orders.calls.length, 2)
})
