import { SmtpServer } from 'localserver'
import { expect, test } from 'vitest'
import { greeted, HELLO, mailer, sendMail } from '../support/mail.js'
import { started } from '../support/programs.js'

test('configure() keeps the port, the mail, pending waits and the other options', async () => {
  const smtp = await started(new SmtpServer({ requireAuth: true }))
  const { port } = smtp
  const auth = { user: 'user', pass: 'password' }
  await sendMail(smtp, {}, { auth })
  const second = smtp.waitForMessage(undefined, { nth: 2, timeout: 20_000 })
  await smtp.configure({ tls: 'implicit' })
  const options = { secure: true, tls: { ca: smtp.ca } }
  await expect(sendMail(smtp, {}, options)).rejects.toMatchObject({ responseCode: 530 })
  await sendMail(smtp, {}, { ...options, auth })
  expect(smtp.url).toBe(`smtps://127.0.0.1:${port}`)
  expect(await second).toMatchObject({ id: 2, secure: true })
})

test('undefined brings back a default, and TLS can be turned off again', async () => {
  const smtp = await started(new SmtpServer({ requireAuth: true, tls: 'starttls', badCertificate: 'expired' }))
  await smtp.configure({ requireAuth: undefined, tls: false })
  await sendMail(smtp)
  expect(() => smtp.ca).toThrow(expect.objectContaining({ code: 'NO_TLS' }))
})

test('a pooled client comes back under the new options', async () => {
  const smtp = await started(new SmtpServer())
  const pool = mailer(smtp, { pool: true, maxConnections: 1 })
  await pool.sendMail(HELLO)
  await smtp.configure({ requireAuth: true })
  await expect(pool.sendMail(HELLO)).rejects.toMatchObject({ responseCode: 530 })
})

test('a mail that is under way is finished first', async () => {
  const smtp = await started(new SmtpServer())
  const client = await (await greeted(smtp)).begin()
  await smtp.configure({ requireAuth: true })
  expect(await client.say('.')).toMatch(/^250 /)
  await client.wire.closed
  expect(smtp.outbox).toHaveLength(1)
})

test.each([
  [{ requireAuth: true, tsl: 'implicit' }, 'INVALID_OPTION', 'Did you mean tls?'],
  [{ requireAuth: true, port: 2525 }, 'INVALID_OPTION', 'port cannot change'],
  [{ requireAuth: true, badCertificate: 'expired' }, 'INVALID_OPTION', 'needs TLS'],
  [{ requireAuth: true, tls: 'implicit', cert: 'no-such-file.pem' }, 'INVALID_CERTIFICATE', 'no-such-file.pem'],
])('a failed configure(%o) leaves the server and its connections as they were', async (changes, code, text) => {
  const smtp = await started(new SmtpServer())
  const client = await greeted(smtp)
  await expect(smtp.configure(changes)).rejects.toMatchObject({ code, message: expect.stringContaining(text) })
  expect(await client.deliver('')).toMatch(/^250 /)
  await sendMail(smtp)
  expect(smtp.url).toMatch(/^smtp:/)
})

test('calls before the start, and calls that overlap, apply in order', async () => {
  const smtp = new SmtpServer()
  await Promise.all([smtp.configure({ tls: 'implicit' }), started(smtp), smtp.configure({ tls: 'starttls' })])
  expect(await (await greeted(smtp)).say('EHLO a')).toContain('STARTTLS')
})

test('reset() undoes configure() and fail(), even a configure() that is not awaited', async () => {
  const smtp = await started(new SmtpServer({ maxMessageSize: 5000 }))
  await sendMail(smtp)
  smtp.fail({ at: 'connect' }).configure({ tls: 'implicit', maxMessageSize: 10 })
  await smtp.reset()
  expect(smtp.outbox).toEqual([])
  expect(await (await greeted(smtp)).say('EHLO a')).toContain('SIZE 5000')
})

test('a checkpoint brings back the options and the uses left at its moment, each time', async () => {
  const smtp = await started(new SmtpServer())
  await smtp.fail({ at: 'mail', code: 451, times: 1 }).configure({ maxMessageSize: 5000 })
  const goBack = smtp.checkpoint()
  for (let round = 0; round < 3; round++) {
    const client = await greeted(smtp)
    expect(await client.say('EHLO a')).toContain('SIZE 5000')
    expect(await client.codes('MAIL FROM:<>', 'MAIL FROM:<>')).toEqual([451, 250])
    await smtp.fail({ at: 'connect' }).configure({ maxMessageSize: 10 })
    await goBack()
  }
})
