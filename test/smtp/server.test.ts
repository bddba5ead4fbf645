import { SmtpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { greeted, HELLO, mailer, sendMail, whyNoMail } from '../support/mail.js'
import { started } from '../support/programs.js'
import { dial } from '../support/wire.js'

describe('the outbox', () => {
  test('holds the parsed mail by the time nodemailer has its answer', async () => {
    const smtp = await started(new SmtpServer())
    await sendMail(smtp, {
      from: '"The App" <app@example.test>',
      to: ['Ann <ann@example.test>', 'bob@example.test'],
      cc: 'cy@example.test',
      bcc: 'hidden@example.test',
      replyTo: 'help@example.test',
      html: '<a href="https://example.test/confirm?a=1&amp;b=2">Confirm</a>',
      headers: { 'X-Campaign': 'spring' },
    })
    expect(smtp.url).toBe(`smtp://127.0.0.1:${smtp.port}`)
    expect(smtp.outbox).toEqual([
      {
        id: 1,
        receivedAt: expect.any(Date),
        from: 'app@example.test',
        fromName: 'The App',
        to: ['ann@example.test', 'bob@example.test'],
        cc: ['cy@example.test'],
        bcc: ['hidden@example.test'],
        replyTo: ['help@example.test'],
        subject: 'Hello',
        text: 'Hi, Ann',
        html: '<a href="https://example.test/confirm?a=1&amp;b=2">Confirm</a>',
        links: ['https://example.test/confirm?a=1&b=2'],
        headers: expect.objectContaining({ 'x-campaign': 'spring', from: 'The App <app@example.test>' }),
        attachments: [],
        envelope: {
          from: 'app@example.test',
          to: ['ann@example.test', 'bob@example.test', 'cy@example.test', 'hidden@example.test'],
        },
        secure: false,
        raw: expect.any(Buffer),
      },
    ])
  })

  test('takes any login by default, and records the name', async () => {
    const smtp = await started(new SmtpServer())
    await sendMail(smtp, {}, { auth: { user: 'anyone', pass: 'anything' } })
    await sendMail(smtp)
    expect(smtp.outbox.map(({ user }) => user)).toEqual(['anyone', undefined])
  })

  test('records where a mail came from', async () => {
    const smtp = await started(new SmtpServer({ tls: 'starttls' }))
    await sendMail(smtp, {}, { tls: { ca: smtp.ca } })
    expect(smtp.outbox[0]).toMatchObject({ secure: true, remoteAddress: '127.0.0.1' })
  })

  test('gives JSON with every key, null for what is missing, and sizes for bytes', async () => {
    const smtp = await started(new SmtpServer())
    const client = await greeted(smtp)
    await client.deliver('Content-Type: application/pdf\r\n\r\n%PDF\r\n')
    expect(JSON.parse(JSON.stringify(smtp.outbox[0]))).toStrictEqual({
      id: 1,
      receivedAt: expect.stringMatching(/^\d{4}-.*Z$/),
      from: 'app@example.test',
      fromName: null,
      to: [],
      cc: [],
      bcc: ['ann@example.test'],
      replyTo: [],
      subject: null,
      text: null,
      html: null,
      visibleText: null,
      links: [],
      unsubscribeLinks: [],
      headers: { 'content-type': 'application/pdf' },
      attachments: [{ filename: null, contentType: 'application/pdf', cid: null, size: 6 }],
      envelope: { from: 'app@example.test', to: ['ann@example.test'] },
      user: null,
      secure: false,
      remoteAddress: '127.0.0.1',
      size: 39,
      parseError: null,
    })
  })

  test('keeps each of many pooled mails once, with ids in its own order', async () => {
    const smtp = await started(new SmtpServer())
    const pool = mailer(smtp, { pool: true, maxConnections: 10 })
    const subjects = Array.from({ length: 200 }, (_, index) => `mail ${index}`)
    const text = (index) => 'line\n'.repeat(index % 7 === 0 ? 20_000 : 1)
    await Promise.all(subjects.map((subject, index) => pool.sendMail({ ...HELLO, subject, text: text(index) })))
    expect(smtp.outbox.map(({ subject }) => subject).sort()).toEqual(subjects.toSorted())
    expect(smtp.outbox.map(({ id }) => id)).toEqual(subjects.map((_, index) => index + 1))
  })

  test('survives an outage, on the same port', async () => {
    const smtp = await started(new SmtpServer())
    await sendMail(smtp)
    await smtp.whileStopped(() => expect(sendMail(smtp)).rejects.toThrow(/ECONNREFUSED/))
    await sendMail(smtp)
    await smtp.stop()
    expect(smtp.outbox).toHaveLength(2)
  })
})

describe('waitForMessage', () => {
  test.each([
    [{ to: 'HIDDEN@example.test' }],
    [{ to: 'zoe@xn--bcher-kva.test' }],
    [{ to: 'zoe@bücher.test' }],
    [{ to: /^hidden@/ }],
    [{ from: 'shop@example.test' }],
    [{ from: 'bounces@example.test' }],
    [{ subject: 'Your order' }],
    [{ subject: expect.stringContaining('order') }],
    [{ text: 'plain words' }],
    [{ text: /<b>rich/, to: 'hidden@example.test' }],
    [(message) => message.html],
  ])('finds a later and an earlier mail by %o', async (match) => {
    const smtp = await started(new SmtpServer())
    const waiting = smtp.waitForMessage(match, { timeout: 20_000 })
    await sendMail(smtp)
    await sendMail(smtp, {
      from: 'shop@example.test',
      subject: 'Your order',
      text: 'some plain words here',
      html: '<b>rich</b>',
      envelope: { from: 'bounces@example.test', to: ['zoe@bücher.test', 'hidden@example.test'] },
    })
    expect(await waiting).toBe(smtp.outbox[1])
    expect(await smtp.waitForMessage(match)).toBe(smtp.outbox[1])
  })

  test('counts with nth and after', async () => {
    const smtp = await started(new SmtpServer())
    for (const to of ['a@x.test', 'b@x.test', 'a@x.test']) await sendMail(smtp, { to })
    expect((await smtp.waitForMessage({ to: 'a@x.test' }, { nth: 2 })).id).toBe(3)
    expect((await smtp.waitForMessage(undefined, { after: smtp.outbox[0] })).id).toBe(2)
  })

  test('times out with what arrived and how the nearest differs', async () => {
    const smtp = await started(new SmtpServer())
    await sendMail(smtp)
    await sendMail(smtp, { to: 'bob@example.test', subject: 'Other' })
    const error = await smtp.waitForMessage({ to: 'ann@example.test', subject: 'Hi' }, { timeout: 1 }).catch((e) => e)
    expect(error.code).toBe('TIMEOUT')
    expect(error.message.split('\n')).toEqual([
      `Timed out after 1 ms waiting for a message matching { to: "ann@example.test", subject: "Hi" } on ${smtp.url}.`,
      '2 messages arrived:',
      '  #1 from app@example.test to ann@example.test: "Hello"',
      '  #2 from app@example.test to bob@example.test: "Other"',
      'The nearest is #1 from app@example.test to ann@example.test: "Hello":',
      '  subject: expected "Hi", got "Hello"',
    ])
  })

  test('rejects a misspelt condition', async () => {
    const waiting = new SmtpServer().waitForMessage({ subjet: 'Hi' })
    await expect(waiting).rejects.toThrow('match.subjet is not an option. Did you mean subject?')
  })

  test.each([
    ['stop', false],
    ['stop', 'starttls'],
    ['stop', 'implicit'],
    ['reset', false],
    ['reset', 'implicit'],
  ])('followed at once by %s still gives the client its 250 (tls: %s)', async (end, tls) => {
    const smtp = await started(new SmtpServer({ tls }))
    const sending = sendMail(smtp, {}, { secure: tls === 'implicit', tls: tls && { ca: smtp.ca } })
    await smtp.waitForMessage(undefined, { timeout: 20_000 })
    await smtp[end]()
    expect((await sending).response).toMatch(/^250 /)
  })
})

describe('stopping and resetting', () => {
  test('a mail that was under way at reset() is neither recorded nor reported', async () => {
    const smtp = await started(new SmtpServer())
    const client = await (await greeted(smtp)).begin()
    client.wire.send('Subject: Late\r\n\r\nText\r\n.\r\n')
    await smtp.reset()
    expect(await client.wire.closed).toBe('')
    await sendMail(smtp)
    expect(smtp.outbox.map(({ subject }) => subject)).toEqual(['Hello'])
    expect(await whyNoMail(smtp)).not.toContain('also saw')
  })

  test('200 servers run at once', async () => {
    const servers = await Promise.all(Array.from({ length: 200 }, () => started(new SmtpServer())))
    await Promise.all(servers.map((smtp) => sendMail(smtp, { subject: `${smtp.port}` })))
    expect(servers.map(({ outbox }) => outbox.map(({ subject }) => subject))).toEqual(servers.map((s) => [`${s.port}`]))
  })
})

describe('the surroundings', () => {
  test('a taken port says that a fixed port cannot serve parallel tests', async () => {
    const { port } = await started(new SmtpServer())
    await expect(new SmtpServer({ port }).start()).rejects.toThrow(/A fixed port cannot serve parallel tests/)
  })

  test('localhost answers on the IPv4 loopback too', async () => {
    const { port } = await started(new SmtpServer({ host: 'localhost' }))
    expect(await dial({ host: '127.0.0.1', port }).read('\r\n')).toMatch(/^220 /)
  })

  test.each([
    [{ requireAuht: true }, 'requireAuht is not an option. Did you mean requireAuth?'],
    [{ tls: true }, 'tls must be "starttls", "implicit" or false, but got true.'],
    [{ auth: { user: 'a', pass: 'b' } }, 'auth.user is not an option.'],
    [{ auth: 'ann:secret' }, 'but got another string (not shown)'],
    [{ maxMessageSize: 0 }, 'maxMessageSize must be a whole number, 1 or more'],
    [{ badCertificate: 'expired' }, 'badCertificate needs TLS. Set tls to "starttls" or "implicit".'],
    [{ tls: false, requireTls: true }, 'requireTls needs TLS.'],
    [{ requireAuth: true, allowInsecureAuth: false }, 'requireAuth with allowInsecureAuth: false needs TLS.'],
  ])('the options %o are refused', (options, message) => {
    expect(() => new SmtpServer(options)).toThrow(message)
  })
})
