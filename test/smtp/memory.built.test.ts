import { describe, expect, test, vi } from 'vitest'
import { runNode } from '../support/programs.js'

vi.setConfig({ testTimeout: 200_000 })

/** The client shares the server's process, and keeps what it sends in Buffers, which lie outside the heap. */
const PRELUDE = String.raw`
  import { connect } from 'node:net'
  import { createInterface } from 'node:readline'
  import { SmtpServer } from 'localserver'
  const MIB = 2 ** 20
  const smtp = await new SmtpServer().start()
  const repeat = (unit, size = 49 * MIB) => Buffer.alloc(size - (size % Buffer.byteLength(unit)), unit)
  const numbered = (count, make) => Buffer.concat(Array.from({ length: Math.ceil(count / 100) }, (_, hundred) =>
    Buffer.from(Array.from({ length: 100 }, (_, index) => make(hundred * 100 + index)).join(''))))
  const type = (value) => 'Content-Type: ' + value + '\r\n\r\n'
  const [HTML, MIXED] = [type('text/html'), type('multipart/mixed; boundary=b')]

  /** Gives a function that sends one mail, and resolves with the code of the last reply. */
  async function client() {
    const socket = connect(smtp.port, smtp.host).setNoDelay()
    const replies = createInterface({ input: socket })[Symbol.asyncIterator]()
    socket.write('HELO a\r\n')
    return async (pieces, recipients = 'RCPT TO:<a@x.test>\r\n') => {
      const mail = ['MAIL FROM:<>\r\n', recipients, 'DATA\r\n', ...pieces, '\r\n.\r\n']
      socket.write(Buffer.concat(mail.map((piece) => Buffer.from(piece))))
      while (!(await replies.next()).value.startsWith('354'));
      return Number.parseInt((await replies.next()).value)
    }
  }
  const send = await client()`

async function inSmallHeap(source: string) {
  const env = { NODE_OPTIONS: '--max-old-space-size=128 --expose-gc' }
  const script = `${PRELUDE}\nconsole.log(JSON.stringify(await (async () => { ${source} })()))\nawait smtp.stop()`
  const { code, stdout, stderr } = await runNode(script, { env, timeout: 180_000 })
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' })
  return JSON.parse(stdout)
}

const js = String.raw

describe('under a heap of 128 MB, a mail of up to maxMessageSize is taken', () => {
  test.each([
    ['one endless line, with a letter of two bytes', js`['\r\n€', repeat('x')]`, null],
    ['short lines', js`['\r\n', repeat('ab\r\n', 16 * MIB)]`, null],
    ['line ends of CR alone', js`['Subject: a\r\r', repeat('ab\r', 12 * MIB)]`, null],
    ['a charset of one byte', js`[type('text/plain; charset=koi8-r'), repeat('Ж')]`, null],
    ['ISO-2022-JP', js`[type('text/plain; charset=iso-2022-jp'), repeat('x')]`, /first 2 MiB/],
    ['UTF-7', js`[type('text/plain; charset=utf-7'), repeat('a+AOQ-')]`, /first 2 MiB/],
    [
      'flowed text',
      js`[type('text/plain; format=flowed'), repeat('\n', 3 * MIB), repeat('x', 46 * MIB)]`,
      /first 2 MiB/,
    ],
    ['base64 with padding everywhere', js`['Content-Transfer-Encoding: base64\r\n\r\n', repeat('YWJjZA==')]`, null],
    ['an endless header', js`['Subject: ', repeat('x')]`, /header size/],
    ['very many headers', js`[repeat('X: y\r\n')]`, /header size/],
    ['very many addresses', js`['To: ', repeat('a,', MIB - 100)]`, /too many headers or addresses/],
    ['very many parts', js`[MIXED, repeat('--b\r\n\r\nx\r\n')]`, /child nodes/],
    ['a thousand large texts', js`[MIXED, repeat('--b\r\n\r\n€' + 'x'.repeat(52_000) + '\r\n')]`, null],
    [
      'parts with very many headers',
      js`[MIXED, repeat('--b\r\n' + type('a/b\r\n' + 'X: y\r\n'.repeat(15_000) + 'X: y'))]`,
      /too many headers/,
    ],
    [
      'files with addresses that HTML must escape',
      js`[MIXED, repeat('--b\r\nFrom: <€' + '&'.repeat(250_000) + '@x.test>\r\n' + type('a/b'))]`,
      /too many headers/,
    ],
    [
      'deeply nested parts',
      js`[numbered(200_000, (n) => type('multipart/mixed; boundary=' + n) + '--' + n + '\r\n')]`,
      /nested over 100/,
    ],
    ['very many links', js`['\r\n', numbered(1_500_000, (n) => 'http://' + n + '.test ')]`, /list of links/],
    [
      'links under an endless base',
      js`[HTML, '<base href="http://x.test/', repeat('x', MIB), '/">', numbered(100_000, (n) => '<a href=' + n + '>')]`,
      /list of links/,
    ],
    ['a link of brackets', js`['\r\nhttp://x', repeat('(')]`, null],
    ['deeply nested HTML', js`[HTML, repeat('<b>a€</i>', 24 * MIB)]`, null],
    ['very many attributes', js`[HTML, '<a ', numbered(3_000_000, (n) => 'a' + n + ' '), '>']`, null],
    ['very many entities', js`[HTML, '<a href="', repeat('&lt;', 20 * MIB), '">', repeat('&lt;', 20 * MIB)]`, /links/],
    ['a link of tabs', js`[HTML, '<a href="', repeat('a\t', 4 * MIB - 100), '">', repeat('a ', 44 * MIB)]`, null],
  ])('with %s', async (_, pieces, problem) => {
    const [code, parseError] = await inSmallHeap(`
      const code = await send(${pieces})
      await smtp.waitForMessage({ text: 'absent' }, { timeout: 0 }).catch((error) => error)
      return [code, smtp.outbox[0]?.parseError?.message]`)
    expect([code, parseError]).toEqual([250, problem && expect.stringMatching(problem)])
  })

  test('with recipients of the greatest length, of which the rest get 452', async () => {
    const recipients = js`numbered(10_000, (n) => 'RCPT TO:<' + 'a'.repeat(16_000) + n + '@x.test>\r\n')`
    const result = await inSmallHeap(`return [await send([], ${recipients}), smtp.outbox[0].envelope.to.length]`)
    expect(result).toEqual([250, 261])
  })
})

describe('under a heap of 128 MB, the outbox answers 452 in time, and has room again after clear()', () => {
  test.each([
    ['empty mails', '[]'],
    ['very many recipients', js`[], numbered(2000, (n) => 'RCPT TO:<' + n + '>\r\n')`],
    ['very many headers', js`[numbered(10_000, (n) => 'X' + n + ': y\r\n')]`],
    ['very many addresses', js`['To: ', numbered(20_000, (n) => 'a' + n + ',')]`],
    ['very many references', js`['References: ', repeat('a ', MIB / 2)]`],
    ['names that HTML must escape', js`['From: "', repeat('<', MIB / 2), '" <a@x.test>']`],
    ['references in an encoded word', js`['References: =?utf-8?Q?', repeat('a_', MIB / 4), '?=']`],
    ['an address that HTML must escape', js`['From: <€', repeat('&', MIB / 4), '@x.test>']`],
    ['a file name that is not UTF-8', js`['Content-Type: a/b; name=', Buffer.alloc(MIB / 4, 0x80)]`],
    ['very many files', js`[MIXED, repeat('--b\r\n' + type('a/b'), 20_000)]`],
    ['very many links', js`['\r\n', numbered(20_000, (n) => 'a://' + n + ' ')]`],
    ['HTML whose visible text is read', js`[HTML, repeat('€ words and more words ', MIB / 2)]`],
  ])('with %s', async (_, mail) => {
    const [heapMib, ...result] = await inSmallHeap(`
      const mail = [${mail}]
      smtp.waitForMessage({ text: 'absent' }, { timeout: 170_000 }).catch((error) => error)
      const fill = async (send) => {
        let code = 250
        while (code === 250) code = await send(...mail)
        return code
      }
      const codes = await Promise.all(Array.from({ length: 10 }, async () => fill(await client())))
      const kept = smtp.outbox.length
      gc()
      const heapMib = process.memoryUsage().heapUsed / MIB
      smtp.clear()
      return [heapMib, new Set(codes).size, codes[0], kept > 0, await send(...mail)]`)
    expect(result).toEqual([1, 452, true, 250])
    // The program and its parser take about 11 MiB, and the outbox must leave half of the heap.
    expect(heapMib).toBeLessThan(11 + 64)
  })
})
