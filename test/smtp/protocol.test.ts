import { SmtpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { base64, greeted, SmtpClient, sendMail, whyNoMail } from '../support/mail.js'
import { started } from '../support/programs.js'
import { dial, exchange } from '../support/wire.js'

const MAIL = 'MAIL FROM:<app@example.test>'
const RCPT = 'RCPT TO:<ann@example.test>'
const codesIn = (replies) => replies.match(/^\d{3}(?= )/gm).map(Number)

describe('commands', () => {
  test('EHLO names the extensions, and no STARTTLS by default', async () => {
    const client = await greeted(await started(new SmtpServer()))
    expect((await client.say('EHLO client.test')).split('\r\n').slice(1)).toEqual([
      '250-PIPELINING',
      '250-8BITMIME',
      '250-SMTPUTF8',
      '250-ENHANCEDSTATUSCODES',
      '250-DSN',
      '250-AUTH PLAIN LOGIN CRAM-MD5 XOAUTH2',
      '250 SIZE 52428800',
    ])
  })

  test.each([
    ['RCPT before MAIL', [RCPT], [503]],
    ['DATA before RCPT', [MAIL, 'DATA'], [250, 503]],
    ['a second MAIL', [MAIL, MAIL], [250, 503]],
    ['RSET, which ends the transaction', [MAIL, RCPT, 'RSET', 'DATA', MAIL], [250, 250, 250, 503, 250]],
    ['EHLO, which ends it too', [MAIL, 'EHLO again.test', RCPT], [250, 250, 503]],
    ['a name with spaces', ['EHLO My Tool', MAIL, 'helo  My\tTool 2', MAIL], [250, 250, 250, 250]],
    ['lower case and a space', ['mail from: <a@x.test>', 'rcpt to: <b@x.test>'], [250, 250]],
    ['the small commands', ['NOOP', 'NOOP x', 'VRFY ann', 'HELP', 'EXPN all', 'QUIT'], [250, 250, 252, 214, 502, 221]],
    ['unknown commands', ['WHAT', '', 'WIZ x', 'XCLIENT LOGIN=a', 'STARTTLS'], [500, 500, 500, 500, 502]],
    ['wrong arguments', ['EHLO', 'RSET now', 'DATA now', 'MAIL', 'MAIL TO:<a@x.test>'], [501, 501, 501, 501, 501]],
    ['known parameters', [`${MAIL} SIZE=9 BODY=8BITMIME SMTPUTF8 AUTH=<>`, `${RCPT} NOTIFY=NEVER`], [250, 250]],
    ['wrong parameters', [`${MAIL} SIZE=big`, `${MAIL} SMTPUTF8=1`, `${MAIL} COLOUR=red`], [501, 501, 555]],
  ])('%s: %j gives %j', async (_, lines, codes) => {
    const client = await greeted(await started(new SmtpServer()))
    expect(await client.codes(...lines)).toEqual(codes)
  })

  test('MAIL needs a greeting first, and HELO will do', async () => {
    const client = new SmtpClient(dial(await started(new SmtpServer())))
    await client.reply()
    expect(await client.codes(MAIL, 'HELO client.test', MAIL)).toEqual([503, 250, 250])
  })

  test('a whole pipelined script gets each reply in order, even after the client half closed', async () => {
    const smtp = await started(new SmtpServer())
    const mail = (subject) => [MAIL, 'RCPT TO:<>', RCPT, 'DATA', `Subject: ${subject}`, '', '.']
    const wire = dial(smtp)
    wire.socket.end(`${['EHLO a', ...mail('one'), ...mail('two')].join('\r\n')}\r\n`)
    expect(codesIn(await wire.closed)).toEqual([220, 250, 250, 501, 250, 354, 250, 250, 501, 250, 354, 250])
    expect(smtp.outbox.map(({ subject }) => subject)).toEqual(['one', 'two'])
  })

  test('a mail is kept when its client hangs up right after the dot', async () => {
    const smtp = await started(new SmtpServer())
    const { socket } = (await (await greeted(smtp)).begin()).wire
    socket.write('Subject: Bye\r\n.\r\n', () => socket.destroy())
    expect((await smtp.waitForMessage(undefined, { timeout: 20_000 })).subject).toBe('Bye')
  })

  test('many mails on one connection keep the login, and nothing of each other', async () => {
    const smtp = await started(new SmtpServer())
    const client = await greeted(smtp)
    await client.say(`AUTH PLAIN ${base64('\0ann\0x')}`)
    const recipients = Array.from({ length: 30 }, (_, index) => `user${index}@x.test`)
    for (const to of recipients) await (await client.begin(to)).say('.')
    expect(smtp.outbox.map(({ user, envelope }) => [user, ...envelope.to])).toEqual(recipients.map((to) => ['ann', to]))
  })
})

describe('addresses', () => {
  test.each([
    ["!#$%&'*+-/=?^_`{|}~@x.test"],
    ['First.Last+tag@Example.TEST'],
    ['"john doe"@x.test'],
    ['"a@b <c>: \\"d\\" \\\\"@x.test'],
    ['"..dots."@x.test'],
    ['""@x.test'],
    ['a@[127.0.0.1]'],
    ['a@[IPv6:2001:db8:0::1]'],
    ['a@[tag:any>thing]'],
    ['a@localhost'],
    ['Postmaster'],
    ['root'],
    ['δοκιμή@παράδειγμα.test'],
    ['😀\u00a0@x.test'],
    [`${'l'.repeat(64)}@${'d.'.repeat(92)}tests`],
    ['@one.test,@two.test:a@x.test', 'a@x.test'],
    ['a@xn--bcher-kva.test', 'a@bücher.test'],
  ])('<%s> is taken', async (address, recorded = address) => {
    const smtp = await started(new SmtpServer())
    const lines = [`MAIL FROM:<${address}> SMTPUTF8`, `RCPT TO:<${address}>`, 'DATA', '.'].map((line) =>
      Buffer.from(line),
    )
    expect(await (await greeted(smtp)).codes(...lines)).toEqual([250, 250, 354, 250])
    expect(smtp.outbox[0].envelope).toEqual({ from: recorded, to: [recorded] })
  })

  test('a recipient that is given twice is there twice, and a refused one is not', async () => {
    const smtp = (await started(new SmtpServer())).fail({ at: 'rcpt', address: 'gone@x.test' })
    const lines = [MAIL, RCPT, 'RSET', MAIL, RCPT, 'RCPT TO:<gone@x.test>', 'RCPT TO:<ANN@example.test>', RCPT]
    await (await greeted(smtp)).codes(...lines, 'DATA', '.')
    expect(smtp.outbox[0].envelope.to).toEqual(['ann@example.test', 'ANN@example.test', 'ann@example.test'])
    await expect(smtp.waitForMessage({ to: 'ann@example.test' }, { nth: 2, timeout: 0 })).rejects.toThrow('Timed out')
  })

  test('the null sender of a bounce is taken', async () => {
    const smtp = await started(new SmtpServer())
    await (await greeted(smtp)).codes('MAIL FROM:<>', RCPT, 'DATA', '.')
    expect(smtp.outbox[0]).toMatchObject({ from: '', envelope: { from: '' } })
  })

  test.each(['a@x.test', '<a@x.test', '<a b@x.test>', '<a@@x>', '<a@>', '<"a@x>', '<a\x00@x>', '<\xFF@x>', '<a@x>y'])(
    '%j is refused, and the transaction goes on',
    async (path) => {
      const client = await greeted(await started(new SmtpServer()))
      expect(await client.codes(`MAIL FROM:${path}`, MAIL, `RCPT TO:${path}`, RCPT)).toEqual([501, 250, 501, 250])
    },
  )
})

describe('bad input leaves the server and the earlier mail whole:', () => {
  async function afterOneMail(misbehave, options?) {
    const smtp = await started(new SmtpServer(options))
    await sendMail(smtp, { subject: 'before' })
    await misbehave(smtp)
    await sendMail(smtp, { subject: 'after' })
    expect(smtp.outbox.map(({ subject }) => subject)).toEqual(['before', 'after'])
    return whyNoMail(smtp)
  }

  test('an endless line', async () => {
    const why = await afterOneMail(async (smtp) => {
      expect(await exchange(smtp, 'x'.repeat(1_000_000))).toMatch(/\r\n500 5.5.2 Line too long\r\n$/)
    })
    expect(why).toContain('Line too long')
  })

  test('an HTTP request', async () => {
    const why = await afterOneMail((smtp) => expect(fetch(`http://${smtp.host}:${smtp.port}`)).rejects.toThrow())
    expect(why).toContain('This port speaks SMTP, not HTTP')
  })

  test('line after line of noise', async () => {
    await afterOneMail(async (smtp) => {
      expect(codesIn(await exchange(smtp, '\xFF\x00\x01\n'.repeat(50))).at(-1)).toBe(421)
    })
  })

  test.each(['end', 'destroy', 'resetAndDestroy'])('a client that leaves in mid-DATA by %s()', async (leave) => {
    const why = await afterOneMail(async (smtp) => {
      const { wire } = await (await greeted(smtp)).begin()
      await new Promise((resolve) => wire.socket.write('Subject: half\r\n\r\nSome\r\n.', resolve))
      wire.socket[leave]()
      await wire.closed
    })
    expect(why).toContain('A client left in the middle of a message to ann@example.test')
  })

  test('a client that goes silent in mid-DATA', async () => {
    await afterOneMail(async (smtp) => (await (await greeted(smtp)).begin()).wire.send('Subject: half\r\n'))
  })

  test('a message past maxMessageSize, declared or not', async () => {
    const misbehave = async (smtp) => {
      const client = await greeted(smtp)
      expect(await client.say(`${MAIL} SIZE=1001`)).toMatch(/^552 5.3.4 /)
      expect(await client.deliver('x'.repeat(3_000_000))).toMatch(/^552 5.3.4 /)
      expect(await client.deliver('x'.repeat(999))).toMatch(/^552 /)
      expect(await client.deliver('x'.repeat(998))).toMatch(/^250 /)
      expect(smtp.outbox.pop().raw).toHaveLength(1000)
    }
    expect(await afterOneMail(misbehave, { maxMessageSize: 1000 })).toContain('1001 bytes, and maxMessageSize is 1000')
  })
})

test('recipient number 10,001 gets 452, and the mail still reaches the others', async () => {
  const smtp = await started(new SmtpServer())
  const recipients = Array.from({ length: 10_001 }, (_, index) => `RCPT TO:<${index}@x.test>`)
  const replies = await exchange(smtp, ['EHLO a', MAIL, ...recipients, 'DATA', '.', 'QUIT', ''].join('\r\n'))
  expect(codesIn(replies).slice(-5)).toEqual([250, 452, 354, 250, 221])
  expect(smtp.outbox[0].envelope.to).toHaveLength(10_000)
})

describe('maxOutboxSize', () => {
  test('refuses with 452 what does not fit, drops nothing, and has room again after clear()', async () => {
    const smtp = await started(new SmtpServer({ maxOutboxSize: 250 }))
    const clients = await Promise.all(Array.from({ length: 5 }, () => greeted(smtp)))
    const replies = await Promise.all(clients.map((client) => client.deliver('x'.repeat(98))))
    expect(codesIn(replies.join('\n')).sort()).toEqual([250, 250, 452, 452, 452])
    expect(await clients[0].say(`${MAIL} SIZE=51`)).toMatch(/^452 4.3.1 .*maxOutboxSize/)
    expect(smtp.outbox).toHaveLength(2)
    smtp.clear()
    expect(await clients[0].deliver('x'.repeat(249))).toMatch(/^452 /)
    expect(await clients[0].deliver('x'.repeat(248))).toMatch(/^250 /)
  })
})
