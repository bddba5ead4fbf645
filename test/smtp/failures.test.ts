import { SmtpServer } from 'localserver'
import { createTransport } from 'nodemailer'
import { describe, expect, test } from 'vitest'
import { greeted, SmtpClient, sendMail, whyNoMail } from '../support/mail.js'
import { started } from '../support/programs.js'
import { dial } from '../support/wire.js'

const auth = { user: 'ann', pass: 'x' }

describe.each([
  ['connect', 554, 'CONN'],
  ['auth', 535, 'AUTH PLAIN'],
  ['mail', 550, 'MAIL FROM'],
  ['rcpt', 550, 'RCPT TO'],
  ['data', 554, 'DATA'],
])('at %s', (at, responseCode, command) => {
  test('a refusal lasts until reset()', async () => {
    const smtp = (await started(new SmtpServer())).fail({ at })
    for (const _ of [1, 2]) await expect(sendMail(smtp, {}, { auth })).rejects.toMatchObject({ responseCode, command })
    expect(await whyNoMail(smtp)).toMatch(new RegExp(`No message arrived.[^]*Answered .* with ${responseCode} `))
    await smtp.reset()
    await sendMail(smtp, {}, { auth })
    expect(smtp.outbox).toHaveLength(1)
  })

  test('a dropped connection records nothing', async () => {
    const smtp = (await started(new SmtpServer())).fail({ at, drop: true, times: 1 })
    await expect(sendMail(smtp, {}, { auth })).rejects.toThrow(/closed/)
    expect(await whyNoMail(smtp)).toContain(
      `No message arrived.\nThe server also saw:\n  Dropped the connection at "${at}"`,
    )
    await sendMail(smtp, {}, { auth })
  })

  test('a delay alone is slow and refuses nothing', async () => {
    const smtp = (await started(new SmtpServer())).fail({ at, delay: 60 })
    const start = performance.now()
    await sendMail(smtp, {}, { auth })
    expect(performance.now() - start).toBeGreaterThanOrEqual(60)
    expect(smtp.outbox).toHaveLength(1)
  })

  test.each(['reset', 'stop'])('%s() ends a long delay', async (end) => {
    const smtp = (await started(new SmtpServer())).fail({ at, delay: 600_000 })
    const sending = sendMail(smtp, {}, { auth }).catch((error) => error)
    await expect.poll(() => whyNoMail(smtp), { timeout: 10_000 }).toContain(`Held the reply at "${at}"`)
    await smtp[end]()
    expect((await sending).message).toMatch(/closed/)
    expect(smtp.outbox).toEqual([])
  })
})

test('one recipient of several is refused, and the others get the mail', async () => {
  const smtp = (await started(new SmtpServer())).fail({ at: 'rcpt', address: 'GONE@x.test', message: 'No such user' })
  const info = await sendMail(smtp, { to: ['ann@x.test', 'gone@x.test'] })
  expect(info.rejectedErrors).toMatchObject([{ recipient: 'gone@x.test', response: '550 5.1.1 No such user' }])
  expect(smtp.outbox[0].envelope.to).toEqual(['ann@x.test'])
})

test.each([
  ['auth', 'ann'],
  ['mail', /^app@/],
  ['data', 'ann@example.test'],
])('address at %s picks out %s', async (at, address) => {
  const smtp = (await started(new SmtpServer())).fail({ at, address })
  await sendMail(smtp, { from: 'b@x.test', to: 'c@x.test' }, { auth: { user: 'bob', pass: 'x' } })
  await expect(sendMail(smtp, {}, { auth })).rejects.toThrow(/refused/)
})

test.each([
  [{ at: 'mail' }, '550 5.1.8 Sender refused'],
  [{ at: 'mail', code: 450 }, '450 4.1.8 Try again later'],
  [{ at: 'mail', code: 553, message: 'Not yours' }, '553 5.1.7 Not yours'],
  [{ at: 'mail', message: '5.7.1 Blocked' }, '550 5.7.1 Blocked'],
  [{ at: 'rcpt' }, '550 5.1.1 Recipient refused'],
  [{ at: 'rcpt', code: 554 }, '554 5.7.1 Recipient refused'],
  [{ at: 'data' }, '554 5.6.0 Message refused'],
  [{ at: 'data', code: 550 }, '550 5.7.1 Message refused'],
  [{ at: 'auth' }, '535 5.7.8 Login refused'],
  [{ at: 'auth', code: 550 }, '550 5.7.1 Login refused'],
])('%o has an enhanced code that fits its stage', async (failure, response) => {
  const smtp = (await started(new SmtpServer())).fail(failure)
  await expect(sendMail(smtp, {}, { auth })).rejects.toMatchObject({ response })
})

test('greylisting counts exactly under concurrent clients', async () => {
  const smtp = (await started(new SmtpServer())).fail({ at: 'rcpt', code: 451, times: 3, delay: 5 })
  const results = await Promise.allSettled(Array.from({ length: 10 }, () => sendMail(smtp)))
  expect(results.flatMap(({ reason }) => reason?.response ?? [])).toEqual(Array(3).fill('451 4.3.0 Try again later'))
  expect(smtp.outbox).toHaveLength(7)
})

test('failures with times go first and in order, then one with an address, then the newest', async () => {
  const smtp = await started(new SmtpServer())
  smtp
    .fail({ at: 'mail', code: 553, address: 'a@x.test' })
    .fail({ at: 'mail', code: 550 })
    .fail({ at: 'mail', code: 551 })
  smtp.fail({ at: 'mail', code: 450, times: 2 }).fail({ at: 'mail', code: 451, times: 1 })
  const lines = [...Array(4).fill('MAIL FROM:<a@x.test>'), 'MAIL FROM:<b@x.test>']
  expect(await (await greeted(smtp)).codes(...lines)).toEqual([450, 450, 451, 553, 551])
})

test('a message with several lines stays one reply, with its own enhanced code', async () => {
  const smtp = (await started(new SmtpServer())).fail({ at: 'mail', code: 450, message: '4.7.1 Wait\r\n250 OK\r!' })
  expect(await (await greeted(smtp)).say('MAIL FROM:<>')).toBe('450-4.7.1 Wait\r\n450 4.7.1 250 OK !')
})

test.each([{ code: 421 }, { code: 554, drop: true }])('%o replies and then closes', async (failure) => {
  const client = await greeted((await started(new SmtpServer())).fail({ at: 'data', ...failure }))
  expect(await client.deliver('')).toMatch(`${failure.code} `)
  expect(await client.wire.closed).toBe('')
})

test('after a refused greeting, only QUIT is taken', async () => {
  const client = new SmtpClient(dial((await started(new SmtpServer())).fail({ at: 'connect' })))
  expect(await client.reply()).toBe('554 Connection refused')
  expect(await client.codes('EHLO a', 'QUIT')).toEqual([503, 221])
})

test('a client that gives up during a delay leaves no mail', async () => {
  const smtp = (await started(new SmtpServer())).fail({ at: 'data', delay: 200 })
  const { wire } = await (await greeted(smtp)).begin()
  wire.socket.end('.\r\n')
  expect(await wire.closed).toBe('')
  expect(smtp.outbox).toEqual([])
})

test.each([
  [{}, 'at is missing'],
  [{ at: 'rctp' }, 'Did you mean "rcpt"?'],
  [{ at: 'mail', code: 250 }, 'code must be a whole number from 400 to 599'],
  [{ at: 'mail', times: 0 }, 'times must be'],
  [{ at: 'connect', address: 'a@x.test' }, 'address cannot go with at: "connect"'],
])('fail(%o) is refused', (failure, message) => {
  expect(() => new SmtpServer().fail(failure)).toThrow(message)
})

test('what is set up right after a reset that was not awaited stays', async () => {
  const smtp = await started(new SmtpServer())
  await Promise.all([
    smtp.reset(),
    smtp.fail({ at: 'connect', code: 421, times: 1 }),
    smtp.configure({ requireAuth: true }),
  ])
  const send = () => createTransport(smtp.url).sendMail({ from: 'a@example.test', to: 'b@example.test' })
  await expect(send()).rejects.toThrow('421')
  await expect(send()).rejects.toThrow('530')
})
