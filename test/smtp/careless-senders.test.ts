import { SmtpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { base64, greeted, received, utf8 } from '../support/mail.js'
import { started } from '../support/programs.js'

/** The lines of a multipart. Each part is a list of lines. */
const multipart = (subtype, parts, boundary = 'b') => [
  `Content-Type: multipart/${subtype}; boundary=${boundary}`,
  '',
  ...parts.flatMap((lines) => [`--${boundary}`, ...lines]),
  `--${boundary}--`,
]
const filesOf = ({ attachments }) => attachments.map((each) => [each.filename, each.contentType, `${each.content}`])
const word = (text) => `=?utf-8?B?${base64(text)}?=`

describe('files and the body', () => {
  test('a text with a file name is an attachment', async () => {
    const message = await received(
      ...multipart('mixed', [
        ['', 'body'],
        ['Content-Type: text/plain', 'Content-Disposition: inline; filename=log.txt', '', 'log'],
        ['Content-Type: text/html; name=page.html', '', '<p>'],
      ]),
    )
    expect(message).toMatchObject({ text: 'body', html: undefined, parseError: undefined })
    expect(filesOf(message)).toEqual([
      ['log.txt', 'text/plain', 'log'],
      ['page.html', 'text/html', '<p>'],
    ])
    expect(message.parsed.attachments[0]).toMatchObject({ contentDisposition: 'inline', partId: '2', size: 3 })
  })

  test('an alternative and the root of related parts are the body, even with a file name', async () => {
    const page = (name) => [`Content-Type: text/html; name=${name}`, `Content-ID: <${name}>`, '', name]
    const related = (parameters) => multipart(`related${parameters}`, [page('one'), page('two')], 'r')
    const both = await received(
      ...multipart('alternative', [['Content-Type: text/plain; name=a', '', 'a'], related('')]),
    )
    expect(both).toMatchObject({ text: 'a', html: 'one', attachments: [{ cid: 'two' }] })
    expect(await received(...related('; start="<two>"'))).toMatchObject({ html: 'two', attachments: [{ cid: 'one' }] })
  })

  test('the parts of a digest are mails, unless they say otherwise', async () => {
    const parts = [
      ['Content-Type: text/plain', '', 'Topics'],
      ['', 'Subject: One', '', 'first'],
    ]
    const message = await received(...multipart('digest', parts))
    expect(message.text).toBe('Topics')
    expect(filesOf(message)).toEqual([[undefined, 'message/rfc822', 'Subject: One\r\n\r\nfirst']])
  })

  test.each([
    ['Content-Type: application/octet-stream', 'application/octet-stream'],
    ['Content-Type: Image/PNG; name=b.png', 'image/png'],
    ['X-Type: none', 'application/octet-stream'],
  ])('a.pdf with %j has the type %s', async (header, contentType) => {
    const { attachments, parsed } = await received(header, 'Content-Disposition: attachment; filename=a.pdf', '', 'x')
    expect([attachments[0].contentType, parsed.attachments[0].contentType]).toEqual([contentType, contentType])
  })

  test.each(['text', 'plain; charset=utf-8', '', '/'])('the invalid type %j means plain text', async (type) => {
    expect(await received(`Content-Type: ${type}`, '', 'Hi')).toMatchObject({ text: 'Hi\n', attachments: [] })
  })
})

describe('headers', () => {
  test.each(['città', 'Р', 'Å', '加'])('raw UTF-8 that ends in %s keeps its last byte', async (end) => {
    const names = ['Subject:', 'X-Place:', 'To:', 'From: <a@x.test>', 'Content-ID:']
    const lines = [...names.map((name) => `${name} ${end}`), `Content-Disposition: attachment; filename=${end}`]
    const message = await received(...lines.map(utf8), '', 'x')
    const { parsed } = message
    expect(message).toMatchObject({ subject: end, to: [end], fromName: end, headers: { 'x-place': end } })
    expect(message.attachments).toMatchObject([{ filename: end, cid: end }])
    expect([parsed.subject, parsed.headers.get('x-place')]).toEqual([end, end])
    expect(parsed.headers.get('content-disposition').params).toEqual({ filename: end })
  })

  test('unfolding keeps the spaces that were sent', async () => {
    const message = await received(
      'Subject: one\r\n  two \r\n three',
      'From: "A\r\n  B" <a@x.test>',
      'Content-Disposition: attachment; filename="a\r\n  b"',
    )
    expect([message.subject, message.headers.subject]).toEqual(['one  two  three', 'one  two  three'])
    expect([message.fromName, message.attachments[0].filename]).toEqual(['A  B', 'a  b'])
  })

  test('a byte-order mark before the first is passed over', async () => {
    const message = await received(utf8('\ufeffFrom: jo@x.test'), 'Subject: Hi', '', 'Text')
    expect(message).toMatchObject({ from: 'jo@x.test', subject: 'Hi', text: 'Text\n' })
    expect(message.raw.toString()).toMatch(/^\ufeffFrom/)
  })

  test.each([
    ['root', ['root']],
    ['root, www-data, b@x.test', ['root', 'www-data', 'b@x.test']],
    ['<root>', ['root']],
    ['undisclosed-recipients', []],
    ['All Our Customers', []],
    [word('Zoë <zoe@x.test>, bob@x.test'), ['zoe@x.test', 'bob@x.test']],
    [`a@x.test, ${word('Zoë <zo')}\r\n ${word('e@x.test>')}`, ['a@x.test', 'zoe@x.test']],
    ['=?utf-8?Q?zoe=40x.test?=', ['zoe@x.test']],
    [`${word('boss@y.test')} <zoe@x.test>`, ['zoe@x.test']],
    ['ann@mail.xn--bcher-kva.test, Team: bob@XN--BCHER-KVA.test;', ['ann@mail.bücher.test', 'bob@bücher.test']],
  ])('%j holds the addresses %j', async (value, addresses) => {
    const message = await received(...['From', 'To', 'Cc', 'Reply-To'].map((name) => `${name}: ${value}`))
    const from = addresses[0] ?? 'app@example.test'
    expect(message).toMatchObject({ from, to: addresses, cc: addresses, replyTo: addresses })
  })

  test.each(['root', 'root@host.test'])('To: root does not make <%s> a Bcc', async (recipient) => {
    const smtp = await started(new SmtpServer())
    await (await (await greeted(smtp)).begin(recipient)).say('To: root\r\n.')
    expect(smtp.outbox[0]).toMatchObject({ to: ['root'], bcc: [] })
  })
})

describe('encodings', () => {
  test.each(['utf-7', 'UNICODE-1-1-UTF-7'])('%s is read in a body and in encoded words', async (charset) => {
    const message = await received(
      `Subject: =?${charset}?Q?Gr+APwA3w-e?= =?${charset}?B?${base64(' +IKw-')}?=`,
      `From: =?${charset}?Q?Zo+AOs-?= <zoe@x.test>`,
      `Content-Type: text/plain; charset=${charset}`,
      '',
      '1 +- 1 Gr+APwA3w-e',
    )
    expect(message).toMatchObject({ subject: 'Grüße €', fromName: 'Zoë', text: '1 + 1 Grüße\n' })
  })

  test.each(['x-uuencode', 'uuencode', 'X-UUE', 'uue'])('%s is undone in a file and in a text', async (encoding) => {
    const rest = [`Content-Transfer-Encoding: ${encoding}`, '', 'begin 644 a', '%0V%T<R$`', '`', 'end']
    const message = await received(...multipart('mixed', [rest, ['Content-Type: a/b', ...rest]]))
    expect(message).toMatchObject({ text: 'Cats!', attachments: [{ content: Buffer.from('Cats!') }] })
  })

  test.each([
    ['', '<meta charset="koi8-r">\xF0\xD2\xC9', 'При'],
    ['; charset=us-ascii', '<meta http-equiv=Content-Type content="text/html; charset=Shift_JIS">\x93\xFA', '日'],
    ['', '<meta charset=iso-2022-jp>\x1B$BF|\x1B(B', '日'],
    ['; charset=iso-8859-15', '<meta charset="koi8-r">\xA4', '€'],
    ['', utf8('<meta charset="iso-8859-1">Grüße'), 'Grüße'],
    ['', '<meta charset="utf-8">Gr\xFC\xDFe', 'Grüße'],
  ])('text/html%s with %j reads %s', async (parameters, html, text) => {
    expect((await received(`Content-Type: text/html${parameters}`, '', html)).visibleText).toBe(text)
  })
})

describe('line ends', () => {
  const bytes = 'a\r\r\nb\rc\r\r\nd'
  const mail = (lineEnd) =>
    [
      'Subject: Hi',
      'To: ann@example.test',
      ...multipart('mixed', [
        ['Content-Transfer-Encoding: quoted-printable', '', 'o=', 'ne', '', 'two'],
        ['Content-Type: a/b', 'Content-Transfer-Encoding: binary', '', bytes],
      ]),
    ].join(lineEnd)

  test.each([
    ['CR CR LF', mail('\r\r\n')],
    ['CR', mail('\r')],
    ['CR CR LF after the first head', mail('\r\r\n').replace(/^.*?(?=--b)/s, (head) => head.replaceAll('\r\r', '\r'))],
  ])('of %s are read, and binary parts and raw stay as sent', async (_, data) => {
    const message = await received(data)
    expect(message).toMatchObject({
      subject: 'Hi',
      to: ['ann@example.test'],
      text: 'one\n\ntwo',
      parseError: undefined,
    })
    expect(filesOf(message)).toEqual([[undefined, 'a/b', bytes]])
    expect(message.raw.toString()).toBe(`${data}\r\n`)
  })

  test.each([
    ['one\r\r\ntwo', 'one\ntwo\n'],
    ['one\rtwo', 'one\ntwo\n'],
    ['10%\r20%\r\ndone', '10%\r20%\ndone\n'],
  ])('in the text %j give %j', async (body, text) => {
    expect((await received('Subject: Hi', '', body)).text).toBe(text)
  })

  test('in a file of a sound mail stay as sent', async () => {
    expect(filesOf(await received('Content-Type: text/csv', '', bytes))).toEqual([
      [undefined, 'text/csv', `${bytes}\r\n`],
    ])
  })
})

describe('text in the wrong place', () => {
  test.each([
    ['a boundary that never occurs', ['Content-Type: multipart/mixed; boundary=b', '', 'Hi there'], 'Hi there\n'],
    ['no boundary', ['Content-Type: multipart/alternative', '', 'Hi there'], 'Hi there\n'],
    [
      'an inner boundary that never occurs',
      multipart('mixed', [['Content-Type: multipart/related; boundary=c', '', 'Hi there']]),
      'Hi there\n',
    ],
    ['a part with no head', multipart('mixed', [['Hi there'], ['Code: 1234']]), 'Hi there\nCode: 1234'],
    ['no empty line in a part', multipart('mixed', [['Content-Type: text/plain', 'Hi', '', 'there']]), 'Hi\n\nthere'],
    ['a URL right after the headers', ['Subject: Hi', 'https://x.test/a'], 'https://x.test/a\n'],
    ['a note for old readers', multipart('mixed', [['', 'Hi']]).toSpliced(2, 0, 'This is in MIME format.'), 'Hi'],
  ])('is read in a mail with %s', async (_, lines, text) => {
    expect(await received(...lines)).toMatchObject({ text, parseError: undefined })
  })

  test.each([
    ['after the last delimiter', [...multipart('mixed', [['', 'Hi']]), 'Footer'], /outside the parts.*"Footer"/],
    ['before the first', multipart('mixed', [['', 'Hi']]).toSpliced(2, 0, '-b', '', 'Lost'), /outside the parts/],
    [
      'among the headers of a file',
      multipart('mixed', [['Content-Type: a/b;', 'name=c', '', 'x']]),
      /no header: "name=c"/,
    ],
    ['in base64', ['Content-Transfer-Encoding: base64', '', 'Hi there'], /declared as base64/],
    ['in uuencode', ['Content-Transfer-Encoding: x-uuencode', '', 'Hi there'], /declared as x-uuencode/],
  ])('sets parseError where it stands %s', async (_, lines, problem) => {
    expect((await received(...lines)).parseError.message).toMatch(problem)
  })
})

test.each([
  ['=?eucgb2312_cn?b?0enWpMLr?=', '验证码'],
  ['=?big5_tw?b?xefD0r1Y?=', '驗證碼'],
  ['=?unknown-8bit?q?citt=C3=A0?=', 'città'],
])("Python's subject %s is read", async (sent, subject) => {
  expect(await received(`Subject: ${sent}`)).toMatchObject({ subject, parseError: undefined })
})

test.each([['Subject: =?x-odd?q?=D1=E9?='], ['Content-Type: text/plain; charset=x-odd\r\n\r\n\xd1\xe9']])(
  'a charset that is not known sets parseError: %j',
  async (lines) => {
    expect((await received(lines)).parseError.message).toContain('The charset "x-odd" is not known')
  },
)

test('text that looks like a header is the body of a part that has no other', async () => {
  const message = await received(...multipart('mixed', [['Content-Type: text/plain', 'Code: 482019']]))
  expect(message.text).toBe('Code: 482019')
})

test('a wait that misses for a no-break space shows it', async () => {
  const smtp = await started(new SmtpServer())
  await (await greeted(smtp)).deliver('Content-Type: text/html\r\n\r\n5&nbsp;EUR')
  await expect(smtp.waitForMessage({ text: '5\u00a0EUR' }, { timeout: 0 })).rejects.toThrow('"5\\xa0EUR"')
})
