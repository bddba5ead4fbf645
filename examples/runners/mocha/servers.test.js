import assert from 'node:assert/strict'
import FakeTimers from '@sinonjs/fake-timers'
import { SecureContentServer, SmtpServer, useServer } from 'localserver'
import { createTransport } from 'nodemailer'

describe('with fake timers', function () {
  this.timeout(20_000)
  const api = useServer(new SecureContentServer())
  const smtp = useServer(new SmtpServer())
  let clock

  before(() => {
    api.get('/plan').body({ plan: 'free' }).delay(10)
    // nodemailer itself needs a real setImmediate. The servers need no real timer at all.
    clock = FakeTimers.install({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'] })
  })
  after(() => clock.uninstall())

  it('mails the plan that the API gave', async () => {
    const { plan } = await (await api.fetch('/plan')).json()
    await createTransport(smtp.url).sendMail({ from: 'shop@example.test', to: 'ann@example.test', subject: plan })
    assert.equal(smtp.outbox[0].subject, 'free')
  })

  it('keeps the shared route, and no mail', async () => {
    assert.equal((await api.fetch('/plan')).status, 200)
    await assert.rejects(smtp.waitForMessage(undefined, { timeout: 10 }), /No message arrived/)
  })
})
