import { SmtpServer } from 'localserver'
import { expect, test } from 'vitest'
import { sendMail, whyNoMail } from '../support/mail.js'
import { started } from '../support/programs.js'

test('messages are stored one at a time, in the order of the outbox and before they enter it', async () => {
  const smtp = await started(new SmtpServer())
  const steps = []
  smtp.storeWith(async ({ id }) => {
    steps.push(`start ${id}`)
    await new Promise(setImmediate)
    steps.push(`end ${id} with ${smtp.outbox.length}`)
  })
  await Promise.all([1, 2, 3].map(() => sendMail(smtp)))
  expect(steps).toEqual([1, 2, 3].flatMap((id) => [`start ${id}`, `end ${id} with ${id - 1}`]))
})

test('a failed store gives 451 and keeps the message out', async () => {
  const smtp = await started(new SmtpServer())
  smtp.storeWith(({ subject }) => subject === 'bad' && Promise.reject(new Error('disk full')))
  await expect(sendMail(smtp, { subject: 'bad' })).rejects.toMatchObject({ responseCode: 451 })
  expect(await whyNoMail(smtp)).toContain('could not be stored: disk full')
  await sendMail(smtp)
  expect(smtp.outbox).toMatchObject([{ subject: 'Hello' }])
})

test('saved messages come back the same and in order, before and after the start', async () => {
  const first = await started(new SmtpServer())
  await sendMail(first, { bcc: 'b@x.test', text: 'long\n'.repeat(50_000) }, { auth: { user: 'ann', pass: 'x' } })
  for (const subject of ['two', 'three']) await sendMail(first, { subject })
  const saved = first.outbox.map(({ raw, envelope, user, secure, remoteAddress, receivedAt }) => ({
    raw,
    envelope,
    user,
    secure,
    remoteAddress,
    receivedAt,
  }))

  const second = new SmtpServer({ maxOutboxSize: 1 })
  second.storeWith(() => expect.unreachable())
  await Promise.all(saved.slice(0, 2).map((mail) => second.restoreMessage(mail)))
  await (await started(second)).restoreMessage(saved[2])
  expect(second.outbox.map((each) => each.toJSON())).toEqual(first.outbox.map((each) => each.toJSON()))
})
