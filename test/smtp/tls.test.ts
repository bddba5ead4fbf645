import { SmtpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { base64, greeted, sendMail, whyNoMail } from '../support/mail.js'
import { need, run, started } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'

const told = (smtp, text) => expect.poll(() => whyNoMail(smtp), { timeout: 10_000 }).toContain(text)

describe('STARTTLS', () => {
  test('forgets the greeting, the login, the transaction and commands sent along with it', async () => {
    const smtp = await started(new SmtpServer({ tls: 'starttls', allowInsecureAuth: true }))
    const client = await greeted(smtp)
    const before = [`AUTH PLAIN ${base64('\0ann\0x')}`, 'MAIL FROM:<>', 'STARTTLS now', 'STARTTLS\r\nEHLO early']
    expect(await client.codes(...before)).toEqual([235, 250, 501, 220])
    await client.secure(smtp.ca)
    expect(await client.codes('MAIL FROM:<>')).toEqual([503])
    expect(await client.say('EHLO a')).not.toContain('STARTTLS')
    expect(await client.codes('RCPT TO:<a@x.test>', 'STARTTLS')).toEqual([503, 503])
    await client.deliver('')
    expect(smtp.outbox).toMatchObject([{ user: undefined, secure: true }])
  })

  test('is a choice, unless requireTls makes it the only way on', async () => {
    const smtp = await started(new SmtpServer({ tls: 'starttls' }))
    await sendMail(smtp, {}, { ignoreTLS: true })
    await smtp.configure({ requireTls: true })
    const client = await greeted(smtp)
    expect(await client.codes('MAIL FROM:<>', 'AUTH LOGIN', 'VRFY a', 'NOOP', 'QUIT')).toEqual([
      530, 530, 530, 250, 221,
    ])
    await sendMail(smtp, {}, { tls: { ca: smtp.ca } })
    expect(smtp.outbox.map(({ secure }) => secure)).toEqual([false, true])
  })

  test('followed by plain text ends the connection, and a time-out says why', async () => {
    const smtp = await started(new SmtpServer({ tls: 'starttls' }))
    const client = await greeted(smtp)
    await client.say('STARTTLS')
    await client.wire.send('EHLO client.test\r\n').closed
    await told(smtp, 'the client sent plain text where TLS was due')
  })
})

describe.each(['starttls', 'implicit'])('tls: %s', (tls) => {
  const secure = tls === 'implicit'

  test('is refused by a client that does not trust it, and taken under trust()', async () => {
    const smtp = await started(new SmtpServer({ tls }))
    await expect(sendMail(smtp, {}, { secure })).rejects.toThrow(/self.signed/)
    await told(smtp, 'A TLS handshake failed')
    smtp.trust()
    await sendMail(smtp, {}, { secure })
    expect(smtp.url).toMatch(secure ? /^smtps:/ : /^smtp:/)
    expect(smtp.outbox).toMatchObject([{ secure: true }])
  })

  test.for([
    ['expired', /has expired/, /has expired/],
    ['not-yet-valid', /not yet valid/, /not yet valid/],
    ['wrong-host', /does not match/, /mismatch/],
    ['untrusted', /self.signed/, /self.signed/],
  ])('with badCertificate %s fails for that reason in Node and Python', async ([preset, inNode, inPython], context) => {
    const smtp = await started(new SmtpServer({ tls, badCertificate: preset }))
    await expect(sendMail(smtp, {}, { secure, tls: { ca: smtp.ca } })).rejects.toThrow(inNode)
    await told(smtp, `badCertificate: '${preset}'`)
    const open = secure ? 'SMTP_SSL(*at, context=context)' : 'SMTP(*at).starttls(context=context)'
    const script = `import smtplib, ssl, sys; at = '127.0.0.1', ${smtp.port}, 'py'; context = ssl.create_default_context(cafile=sys.argv[1]); smtplib.${open}`
    expect((await run(need(context, 'python3'), ['-c', script, smtp.caFile])).stderr).toMatch(inPython)
  })

  test('can require a client certificate and a version', async () => {
    const smtp = await started(new SmtpServer({ tls, requireClientCert: true, minVersion: 'TLSv1.3' }))
    const send = (more) => sendMail(smtp, {}, { secure, tls: { ca: smtp.ca, ...more } })
    const certificate = await smtp.issueClientCert('app')
    await expect(send({})).rejects.toThrow()
    await told(smtp, 'the client sent no certificate')
    await expect(send({ ...certificate, maxVersion: 'TLSv1.2' })).rejects.toThrow()
    await told(smtp, 'no TLS version in common')
    await send(certificate)
    expect(smtp.outbox).toHaveLength(1)
  })
})

describe('a client of the wrong kind is named in a time-out:', () => {
  test('plain text sent to a TLS port', async () => {
    const smtp = await started(new SmtpServer({ tls: 'implicit' }))
    await exchange(smtp, 'EHLO client.test\r\n')
    await told(smtp, 'the client sent plain text where TLS was due')
    await sendMail(smtp, {}, { secure: true, tls: { ca: smtp.ca } })
  })

  test('one that waits there for a plain greeting', async () => {
    const smtp = await started(new SmtpServer({ tls: 'implicit' }))
    dial(smtp)
    await told(smtp, 'A client connected but began no TLS handshake')
  })

  test('TLS sent to a plain port', async () => {
    const smtp = await started(new SmtpServer())
    await expect(sendMail(smtp, {}, { secure: true })).rejects.toThrow()
    await told(smtp, 'A client began with a TLS handshake')
  })
})
