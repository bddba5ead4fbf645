import fc from 'fast-check'
import { SmtpServer } from 'localserver'
import { simpleParser } from 'mailparser'
import { createTransport } from 'nodemailer'
import { expect, test } from 'vitest'
import { greeted, HELLO } from '../support/mail.js'
import { started } from '../support/programs.js'

const composer = createTransport({ streamTransport: true, buffer: true, newline: 'windows' })

/** The bytes that nodemailer makes of a mail, one in each character. */
async function compose(mail: object): Promise<string> {
  return (await composer.sendMail({ ...HELLO, baseBoundary: 'base', ...mail })).message.toString('latin1')
}

const stuffed = (data: string) => data.replace(/(?<=^|\n)\./g, '..')

test('any mail that nodemailer composes is read back as composed', async () => {
  const smtp = await started(new SmtpServer())
  const client = await greeted(smtp)
  const letters = fc.constantFrom(...'aZ09àÅßРя日本😀"\'\\,;:.<>()@=?_%&-', 'long'.repeat(12), '--', 'From ')
  const stringOf = (...more) => fc.string({ unit: fc.oneof(letters, fc.constantFrom(...more)), maxLength: 30 })
  const phrase = stringOf(' ', '  ')
    .map((text) => text.trim())
    .filter(Boolean)
  const body = stringOf(' ', '\t', '\n', '\n.', '\n\n').map((text) => `x${text}\n`)
  const address = fc
    .tuple(fc.stringMatching(/^[a-z][a-z0-9+_]{0,8}$/), fc.constantFrom('x.test', 'bücher.test', 'mail.例子.test'))
    .map((sides) => sides.join('@'))
  const person = fc.record({ name: phrase, address })
  const file = fc.record({
    filename: phrase,
    contentType: fc.constantFrom('application/octet-stream', 'text/plain', 'text/html', 'image/png'),
    contentDisposition: fc.constantFrom('attachment', 'inline'),
    content: fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes)),
  })
  const mails = fc.record({
    from: person,
    to: fc.array(person, { minLength: 1, maxLength: 3 }),
    cc: fc.array(person, { maxLength: 2 }),
    subject: phrase,
    headers: fc.record({ 'x-note': phrase }),
    text: body,
    html: fc.option(body, { nil: undefined }),
    textEncoding: fc.constantFrom('base64', 'quoted-printable'),
    attachments: fc.array(file, { maxLength: 3 }),
  })
  const readBack = async (mail) => {
    await client.deliver(stuffed(await compose(structuredClone(mail))))
    const { from, to, cc, subject, headers, text, html, attachments } = mail
    expect(smtp.outbox.at(-1)).toMatchObject({
      from: from.address,
      fromName: from.name,
      to: to.map((each) => each.address),
      cc: cc.map((each) => each.address),
      attachments: attachments.map(({ filename, contentType, content }) => ({ filename, contentType, content })),
      parseError: undefined,
      ...{ subject, headers, text, html },
    })
  }
  await fc.assert(fc.asyncProperty(mails, readBack), { seed: 11, numRuns: 200 })
})

test('for a well-formed mail, parsed is what mailparser itself gives', async () => {
  const smtp = await started(new SmtpServer())
  const data = await compose({
    cc: 'Team: Zoë <zoe@x.test>, bo@x.test;',
    subject: 'Grüße',
    references: ['<1@x.test>', '<2@x.test>'],
    list: { unsubscribe: 'https://x.test/leave' },
    text: 'See https://x.test/a',
    html: '<p>See <img src="cid:logo"></p>',
    attachments: [
      { filename: 'é.png', content: 'abc', cid: 'logo' },
      { filename: 'a.txt', content: 'one' },
    ],
  })
  await (await greeted(smtp)).deliver(data)
  const { raw, parsed } = smtp.outbox[0]
  const { text, html, textAsHtml } = parsed
  expect({ ...parsed, text, html, textAsHtml }).toEqual(await simpleParser(raw, { keepCidLinks: true }))
})

test('no text of a mangled mail is dropped without parseError', async () => {
  const smtp = await started(new SmtpServer())
  const client = await greeted(smtp)
  const text = 'Dear marker1,\n\nmarker2 and more\n'
  const html = '<p>marker3</p>\n<p>marker4</p>\n'
  const attachments = [{ filename: 'a.txt', content: 'marker5 too\n', contentTransferEncoding: '7bit' }]
  const fixed = { messageId: '<1@x.test>', date: new Date(0) }
  const mails = [{ text }, { text, html }, { text, html, attachments }]
  const originals = await Promise.all(mails.map((mail) => compose({ ...fixed, ...mail })))
  const insertions = ['', 'marker6 astray', ' folded', 'Content-Type: multipart/mixed; boundary=other']
    .concat('Content-Transfer-Encoding: base64', 'Content-Transfer-Encoding: x-uue', 'Content-Type: nonsense')
    .map((added) => (line) => [added, line])
  const change = fc.constantFrom(
    () => [],
    (line) => [line, line],
    (line) => [line.slice(1)],
    (line) => [line.slice(0, -2)],
    (line) => [`${line}--`],
    (line) => [`${line}\r`],
    ...insertions,
  )
  const changes = fc.array(fc.tuple(fc.nat(), change), { minLength: 1, maxLength: 4 })
  let readWhole = 0
  const keepsText = async (original, edits, lineEnd) => {
    const lines = original.split('\r\n')
    for (const [place, edit] of edits) lines.splice(place % lines.length, 1, ...edit(lines[place % lines.length]))
    const data = lines.join(lineEnd)
    await client.deliver(stuffed(data))
    const message = smtp.outbox.at(-1)
    if (message.parseError) return
    readWhole++
    const files = message.parsed.attachments.map(({ content, headers }) => [`${content}`, ...headers])
    const kept = JSON.stringify([message.text, message.html, message.headers, files])
    expect((data.match(/marker\d/g) ?? []).filter((marker) => !kept.includes(marker))).toEqual([])
  }
  const lineEnds = fc.constantFrom('\r\n', '\r\n', '\n', '\r\r\n', '\r')
  const property = fc.asyncProperty(fc.constantFrom(...originals), changes, lineEnds, keepsText)
  await fc.assert(property, { seed: 11, numRuns: 600 })
  expect(readWhole).toBeGreaterThan(400)
})
