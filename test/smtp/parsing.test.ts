import fc from 'fast-check'
import { SmtpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { greeted, received, sendMail, utf8 } from '../support/mail.js'
import { started } from '../support/programs.js'

describe('headers', () => {
  test.each([
    ['base64 words', '=?UTF-8?B?R3LDvMOfZQ==?='],
    ['Q words', '=?iso-8859-1?Q?Gr=FC=DFe?='],
    ['a letter split over two folded words', '=?utf-8?Q?Gr=C3?=\r\n =?utf-8?Q?=BC=C3=9Fe?='],
    ['raw UTF-8', utf8('Grüße')],
    ['raw Latin-1', 'Gr\xFC\xDFe'],
    ['raw Latin-1 inside an encoded word', '=?iso-8859-1?Q?Gr\xFC\xDFe?='],
  ])('a subject in %s is decoded', async (_, subject) => {
    const message = await received(`Subject: ${subject}`, '', 'Text')
    expect([message.subject, message.headers.subject, message.parsed.subject]).toEqual(['Grüße', 'Grüße', 'Grüße'])
  })

  test('raw bytes take the charset of their word, else of the mail, else Windows-1252', async () => {
    const declared = await received(
      'Subject: \xF0\xD2\xC9\xD7\xC5\xD4',
      'X-Word: =?iso-8859-7?Q?\xE1\xE2?=',
      'Content-Type: text/plain; charset=koi8-r',
    )
    expect(declared).toMatchObject({ subject: 'Привет', headers: { 'x-word': 'αβ' } })
    const bare = await received('Subject: 5 \x80', 'From: J\xFCrgen <j@x.test>')
    expect(bare).toMatchObject({ subject: '5 €', fromName: 'Jürgen' })
  })

  test('folded, repeated, empty and oddly named headers are all there', async () => {
    const { headers, subject } = await received(
      'X-Long: one\r\n\ttwo',
      'X-Tag: a',
      'x-tag: b',
      'Subject:',
      '__proto__: plain',
      'List-Unsubscribe: <https://example.test/bye>',
    )
    expect(subject).toBe('')
    expect(Object.entries(headers)).toEqual([
      ['x-long', 'one two'],
      ['x-tag', 'a, b'],
      ['subject', ''],
      ['__proto__', 'plain'],
      ['list-unsubscribe', '<https://example.test/bye>'],
    ])
  })

  test('addresses have one shape, with groups, repeats and commas in names', async () => {
    const message = await received(
      'From: "Doe, Jo" <jo@x.test>',
      'To: Team: a@x.test, "B, b" <b@x.test>;',
      'To: ANN@example.test',
      'Cc: undisclosed-recipients:;',
    )
    expect(message).toMatchObject({ from: 'jo@x.test', fromName: 'Doe, Jo', cc: [], bcc: [], replyTo: [] })
    expect(message.to).toEqual(['a@x.test', 'b@x.test', 'ANN@example.test'])
  })

  test('SMTPUTF8 addresses arrive as written', async () => {
    const smtp = await started(new SmtpServer())
    await sendMail(smtp, { from: 'zoë@bücher.test', to: '用户@例子.test', cc: 'ann@bücher.test' })
    expect(smtp.outbox[0]).toMatchObject({
      from: 'zoë@bücher.test',
      to: ['用户@例子.test'],
      cc: ['ann@bücher.test'],
      bcc: [],
      envelope: { from: 'zoë@bücher.test', to: ['用户@例子.test', 'ann@bücher.test'] },
    })
  })
})

describe('bodies', () => {
  test.each([
    ['', 'Gr\xFC\xDFe \x80', 'Grüße €'],
    ['', utf8('Grüße €'), 'Grüße €'],
    ['; charset=us-ascii', 'Gr\xFC\xDFe', 'Grüße'],
    ['; charset=no-such-charset', 'Gr\xFC\xDFe', 'Grüße'],
    ['; charset=iso-8859-15', '\xA4', '€'],
    ['; charset="Shift_JIS"', '\x93\xFA\x96\x7B', '日本'],
    ['; charset=iso-2022-jp', '\x1B$BF|K\\\x1B(B', '日本'],
    ['; charset=gb2312', '\xD6\xD0\xCE\xC4', '中文'],
    ['; format=flowed', 'one \r\ntwo', 'one two'],
  ])('text/plain%s is decoded (%j)', async (parameters, body, text) => {
    expect((await received(`Content-Type: text/plain${parameters}`, '', body)).text.trimEnd()).toBe(text)
  })

  test('quoted-printable is joined up again, so a long link is whole', async () => {
    const smtp = await started(new SmtpServer())
    const url = `https://example.test/ü?token=${'a'.repeat(200)}`
    await sendMail(smtp, { text: `Open ${url}.`, textEncoding: 'quoted-printable' })
    expect(smtp.outbox[0].links).toEqual([url])
  })

  test('nested multiparts keep the HTML as sent, with inline images and files beside it', async () => {
    const smtp = await started(new SmtpServer())
    const image = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index % 256))
    await sendMail(smtp, {
      html: '<img src="cid:logo@app">',
      attachments: [
        { filename: 'logo.png', content: image, cid: 'logo@app' },
        { filename: '請求書 März.txt', content: 'due' },
        { filename: 'empty.bin', content: Buffer.alloc(0) },
      ],
    })
    expect(smtp.outbox[0]).toMatchObject({ text: 'Hi, Ann', html: '<img src="cid:logo@app">' })
    expect(smtp.outbox[0].attachments).toEqual([
      { filename: 'logo.png', contentType: 'image/png', content: image, cid: 'logo@app' },
      { filename: '請求書 März.txt', contentType: 'text/plain', content: Buffer.from('due') },
      { filename: 'empty.bin', contentType: 'application/octet-stream', content: Buffer.alloc(0) },
    ])
  })

  test.each([
    ["filename*=iso-8859-1''M%E4rz%20.pdf", 'März .pdf'],
    ['filename="=?utf-8?B?TcOkcnoucGRm?="', 'März.pdf'],
    [`filename="${utf8('März.pdf')}"`, 'März.pdf'],
    ['filename="M\xE4rz \x80.pdf"', 'März €.pdf'],
  ])('the file name %j is decoded', async (parameter, filename) => {
    const message = await received(`Content-Disposition: attachment; ${parameter}`, '', 'x')
    expect(message.attachments[0].filename).toBe(filename)
  })

  test('an HTML mail has no text, and `parsed` makes one on demand', async () => {
    const message = await received('Content-Type: text/html', '', '<p>Hi <b>Ann</b></p>')
    expect(message.text).toBeUndefined()
    expect(message.parsed).toMatchObject({ text: 'Hi Ann', textAsHtml: '<p>Hi Ann</p>', html: message.html })
  })

  test('a text mail has no HTML, and `parsed` links its text on demand', async () => {
    const message = await received('Message-ID: <1@x>', '', 'See example.com & more')
    expect(message.html).toBeUndefined()
    expect(message.parsed.messageId).toBe('<1@x>')
    expect(message.parsed.textAsHtml).toBe('<p>See <a href="http://example.com">example.com</a> &amp; more</p>')
  })

  test('parts side by side and a forwarded mail do not leak into each other', async () => {
    const message = await received(
      'Content-Type: multipart/mixed; boundary=b',
      '',
      ...['--b', '', 'plain'],
      ...['--b', 'Content-Type: text/html', '', '<i>rich</i>'],
      ...['--b', 'Content-Type: message/rfc822', 'Content-Disposition: inline', '', 'Subject: Old', '', 'inner'],
      '--b--',
    )
    expect(message).toMatchObject({ text: 'plain', html: '<i>rich</i>' })
    expect(message.attachments.map(({ content }) => `${content}`)).toEqual(['Subject: Old\r\n\r\ninner'])
  })

  test('raw has the bytes as sent, with doubled dots undone', async () => {
    const message = await received('Subject: x', '', '..', '..hidden', '\xFF\x00')
    expect(message.raw.toString('latin1')).toBe('Subject: x\r\n\r\n.\r\n.hidden\r\n\xFF\x00\r\n')
  })
})

describe('careless mail', () => {
  test.each([
    ['bare line feeds', 'Subject: Hi\n\none\ntwo', { subject: 'Hi', text: 'one\ntwo\n' }],
    ['a dot between bare line feeds', '\r\none\n.\ntwo', { text: 'one\n.\ntwo\n' }],
    ['no body', 'Subject: Hi', { subject: 'Hi', text: undefined }],
    ['an empty part', 'Content-Type: text/html\r\n\r\n', { text: undefined, html: '' }],
    ['no headers', '\r\nJust text', { subject: undefined, text: 'Just text\n', headers: {} }],
    ['no headers and no empty line', 'Just some: text', { text: 'Just some: text\n', headers: {} }],
    ['no empty line', 'Subject: Hi\r\nJust text', { subject: 'Hi', text: 'Just text\n' }],
    ['nothing at all', '', { from: 'app@example.test', to: [], text: undefined, raw: Buffer.alloc(0) }],
    ['no last boundary', 'Content-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\ncut', { text: 'cut\n' }],
  ])('with %s is read', async (_, data, expected) => {
    expect(await received(data)).toMatchObject({ ...expected, parseError: undefined })
  })

  test('that cannot be parsed is kept, with parseError', async () => {
    const head = 'Subject: Many\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n'
    const data = `${head}${'--b\r\n\r\nx\r\n'.repeat(1100)}--b--\r\n`
    const message = await received(data)
    expect(message.parseError.message).toMatch(/child nodes/)
    expect(message.toJSON().parseError).toBe(message.parseError.message)
    expect(message.raw.toString()).toBe(data)
    expect(message.envelope.to).toEqual(['ann@example.test'])
  })

  test('in any order of MIME pieces is accepted and kept whole', async () => {
    const smtp = await started(new SmtpServer())
    const client = await greeted(smtp)
    const line = fc.constantFrom(
      ...[
        'multipart/mixed; boundary=a',
        'multipart/related; boundary=b',
        'multipart/x',
        'message/rfc822',
        '',
        'image/png',
      ]
        .concat('text/html; charset=utf-16', 'text/plain; format=flowed; charset=hex', 'text/plain; name="\xFF')
        .map((type) => `Content-Type: ${type}`),
      ...['base64', 'quoted-printable', 'x'].map((encoding) => `Content-Transfer-Encoding: ${encoding}`),
      ...['Content-Disposition: attachment', 'Content-ID: <>', 'To: a:b:;<', 'From: =?x?B?=?=', 'Date: never'],
      ...['', '', '', '--a', '--a', '--b', '--a--', '--b--', ' folded', '=', '\xFF\x00', 'aGk=', '\n', '\r'],
    )
    const start = fc.constantFrom('', 'Content-Type: multipart/mixed; boundary=a\r\n\r\n--a\r\n')
    const keptWhole = async (opening, lines) => {
      const data = `${opening}${lines.join('\r\n')}\r\n`
      expect(await client.deliver(data)).toMatch(/^250 /)
      expect(smtp.outbox.at(-1).raw.toString('latin1')).toBe(data)
    }
    await fc.assert(fc.asyncProperty(start, fc.array(line, { size: 'medium', maxLength: 30 }), keptWhole), {
      seed: 2,
      numRuns: 300,
    })
  })
})
