import { SmtpServer } from 'localserver'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { base64, greeted, sendMail, whyNoMail } from '../support/mail.js'
import { need, run, started } from '../support/programs.js'

const METHODS = ['PLAIN', 'LOGIN', 'CRAM-MD5', 'XOAUTH2']
const auth = { username: 'zoë smith', password: ' pass wörd 密码' }
const plain = (username, password) => `AUTH PLAIN ${base64(`\0${username}\0${password}`)}`

function logIn(smtp, method, { username: user, password }, tls: unknown = false) {
  const login =
    method === 'XOAUTH2' ? { type: 'OAuth2', user, accessToken: password } : { user, pass: password, method }
  return sendMail(smtp, {}, { auth: login, secure: tls === 'implicit', tls: tls && { ca: smtp.ca } })
}

const PYTHON = `
import smtplib, ssl, sys
from email.message import EmailMessage
port, tls, password = int(sys.argv[1]), sys.argv[2], sys.argv[3]
context = ssl.create_default_context()
for method in ['PLAIN', 'LOGIN', 'CRAM-MD5', 'XOAUTH2']:
    with smtplib.SMTP_SSL('127.0.0.1', port, 'py', context=context) if tls == 'implicit' else smtplib.SMTP('127.0.0.1', port, 'py') as smtp:
        if tls == 'starttls':
            smtp.starttls(context=context)
        smtp.ehlo()
        smtp.user, smtp.password = 'ann lee', password
        bearer = lambda challenge=None: f'user={smtp.user}\\1auth=Bearer {password}\\1\\1'
        try:
            smtp.auth(method, getattr(smtp, 'auth_' + method.lower().replace('-', '_'), bearer))
        except smtplib.SMTPAuthenticationError as error:
            print(error.smtp_code)
            continue
        mail = EmailMessage()
        mail['From'], mail['To'], mail['Bcc'], mail['Subject'] = 'app@x.test', 'zoë@x.test', 'b@x.test', method
        mail.set_content('Grüße')
        mail.add_attachment(b'1', maintype='application', subtype='pdf', filename='März.pdf')
        smtp.send_message(mail)
`

describe.each([false, 'starttls', 'implicit'])('with tls: %s', (tls) => {
  test.each(METHODS)('nodemailer logs in by %s, and only with the right password', async (method) => {
    const smtp = await started(new SmtpServer({ tls, auth, requireAuth: true }))
    await logIn(smtp, method, auth, tls)
    for (const wrong of [{ password: 'wrong' }, { username: 'other' }]) {
      await expect(logIn(smtp, method, { ...auth, ...wrong }, tls)).rejects.toMatchObject({ responseCode: 535 })
    }
    expect(smtp.outbox).toMatchObject([{ user: 'zoë smith', secure: Boolean(tls) }])
  })

  test("Python's smtplib logs in by each method, with the certificate checked", async (context) => {
    const python = need(context, 'python3')
    const smtp = await started(new SmtpServer({ tls, auth: { username: 'ann lee', password: 'two words' } }))
    const send = (password) => run(python, ['-c', PYTHON, `${smtp.port}`, `${tls}`, password], { env: tls && smtp.env })
    expect(await send('wrong')).toEqual({ code: 0, stdout: '535\n'.repeat(4), stderr: '' })
    expect(await send('two words')).toEqual({ code: 0, stdout: '', stderr: '' })
    const mail = { user: 'ann lee', secure: Boolean(tls), to: ['zoë@x.test'], bcc: ['b@x.test'], text: 'Grüße\n' }
    expect(smtp.outbox).toMatchObject(
      METHODS.map((subject) => ({ ...mail, subject, attachments: [{ filename: 'März.pdf' }] })),
    )
  })
})

test('msmtp sends over verified STARTTLS, with pipelining and a login', async (context) => {
  const msmtp = need(context, 'msmtp')
  const smtp = await started(new SmtpServer({ requireTls: true, requireAuth: true }))
  const flags = `--host=127.0.0.1 --port=${smtp.port} --tls --auth=login --user=user --from=a@x.test`.split(' ')
  const args = [...flags, `--tls-trust-file=${smtp.caFile}`, '--passwordeval=echo password', 'b@x.test']
  expect(await run(msmtp, args, { input: 'Subject: Hi\n\n.dot\n' })).toMatchObject({ code: 0, stderr: '' })
  expect(smtp.outbox).toMatchObject([{ bcc: ['b@x.test'], text: '.dot\n', user: 'user', secure: true }])
})

describe('replies', () => {
  test('mail needs a login under requireAuth, which defaults to user and password', async () => {
    const smtp = await started(new SmtpServer({ requireAuth: true }))
    const client = await greeted(smtp)
    const lines = [
      'MAIL FROM:<>',
      plain('user', 'no'),
      'MAIL FROM:<>',
      plain('user', 'password'),
      'RSET',
      'MAIL FROM:<>',
    ]
    expect(await client.codes(...lines)).toEqual([530, 535, 530, 235, 250, 250])
    const why = await whyNoMail(smtp)
    expect(why).toContain('Answered MAIL FROM:<> with 530 5.7.0 Authentication required')
    expect(why).toContain('Answered AUTH PLAIN with 535 5.7.8 Wrong user name or password for "user"')
  })

  test.each([
    ['PLAIN', [plain('', '')]],
    ['LOGIN', ['AUTH LOGIN', '', '']],
    ['LOGIN with its first answer', ['AUTH LOGIN =', '=']],
    ['CRAM-MD5', ['AUTH CRAM-MD5', base64(` ${'0'.repeat(32)}`)]],
    ['XOAUTH2', [`AUTH XOAUTH2 ${base64('user=\x01auth=Bearer \x01\x01')}`]],
  ])('an empty login by %s is a login like any other', async (_, lines) => {
    const smtp = await started(new SmtpServer())
    const client = await greeted(smtp)
    expect((await client.codes(...lines)).at(-1)).toBe(235)
    await client.deliver('')
    expect(smtp.outbox[0].user).toBe('')
    const strict = await greeted(await started(new SmtpServer({ auth })))
    expect((await strict.codes(...lines)).at(-1)).toBe(535)
  })

  test('auth alone checks a login but does not ask for one', async () => {
    const client = await greeted(await started(new SmtpServer({ auth })))
    expect(await client.codes(plain('user', 'password'), 'MAIL FROM:<>')).toEqual([535, 250])
  })

  test.each([
    [
      'cancelled',
      ['AUTH PLAIN', '*', 'AUTH LOGIN', 'YQ==', '*', 'AUTH CRAM-MD5', '*'],
      [334, 501, 334, 334, 501, 334, 501],
    ],
    ['not base64', ['AUTH PLAIN !!!!', 'AUTH LOGIN', 'a b', 'AUTH LOGIN YQ==', '=AAA'], [501, 334, 501, 334, 501]],
    ['malformed', ['AUTH', 'AUTH PLAIN =', 'AUTH XOAUTH2 YQ==', 'AUTH CRAM-MD5', 'YQ=='], [501, 501, 501, 334, 501]],
    ['by an unknown method', ['AUTH NTLM', 'AUTH XCLIENT YQ=='], [504, 504]],
    ['inside a transaction', ['MAIL FROM:<>', plain('a', 'b'), 'RSET'], [250, 503, 250]],
  ])('a login that is %s is refused, and the next one works once', async (_, lines, codes) => {
    const client = await greeted(await started(new SmtpServer()))
    expect(await client.codes(...lines, plain('a', 'b'), plain('a', 'b'))).toEqual([...codes, 235, 503])
  })

  test('before STARTTLS no login is offered or taken, unless allowInsecureAuth', async () => {
    const strict = await greeted(await started(new SmtpServer({ tls: 'starttls' })))
    expect(await strict.say('EHLO a')).not.toContain('AUTH')
    expect(await strict.say(plain('a', 'b'))).toMatch(/^538 5.7.11 /)
    const lax = await greeted(await started(new SmtpServer({ tls: 'starttls', allowInsecureAuth: true })))
    expect(await lax.say('EHLO a')).toContain('AUTH')
    expect(await lax.say(plain('a', 'b'))).toMatch(/^235 /)
  })
})

describe('an auth function', () => {
  test('decides for every method', async () => {
    const seen = []
    const decide = async ({ method, username, password, secure, passwordIs }) => {
      seen.push([method, username, password, secure])
      return passwordIs('right')
    }
    const smtp = await started(new SmtpServer({ auth: decide }))
    for (const method of METHODS) await logIn(smtp, method, { username: 'ann', password: 'right' })
    expect(seen).toEqual(METHODS.map((method) => [method, 'ann', method === 'CRAM-MD5' ? undefined : 'right', false]))
    await expect(logIn(smtp, 'CRAM-MD5', auth)).rejects.toMatchObject({ responseCode: 535 })
  })

  test('that throws gives 454, and a time-out tells the cause', async () => {
    const smtp = await started(new SmtpServer({ auth: ({ password }) => Promise.reject(new Error(`no ${password}`)) }))
    await expect(logIn(smtp, 'PLAIN', auth)).rejects.toMatchObject({ responseCode: 454 })
    expect(await whyNoMail(smtp)).toContain('The auth function threw: no ***')
  })
})

test('the debug log traces both ways, with control characters spelt out and no password', async () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  const smtp = await started(new SmtpServer({ log: 'debug', auth: { username: 'ann', password: 'hunter22' } }))
  for (const method of METHODS) await logIn(smtp, method, { username: 'ann', password: 'hunter22' })
  const client = await greeted(smtp)
  const secret = base64('hunter22')
  await client.codes(
    'AUTH NTLM',
    secret,
    'hunter22',
    `AUTH ${secret}`,
    `AUTH\tPLAIN\t${secret}`,
    'AUTH LOGIN',
    'hunter22!',
  )
  await client.deliver('Subject: \x1B[31mred\r\n')
  await smtp.stop()
  const log = write.mock.calls.map(([text]) => text).join('')
  expect(log).toContain('> MAIL FROM:<app@example.test>\n')
  expect(log).toContain('< 235 2.7.0')
  expect(log).toContain('> Subject: \\x1b[31mred\n')
  expect(log).toMatch(/#1 from app@example.test to ann@example.test: "Hello" \(\d+ B\)/)
  const decoded = log.split(/\s+/).map((word) => `${word} ${Buffer.from(word, 'base64')}`)
  expect(decoded.filter((word) => word.includes('hunter22'))).toEqual([])
})
