import fc from 'fast-check'
import { SmtpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { findLinks } from '../../src/smtp/links.js'
import { received, sendMail } from '../support/mail.js'
import { started } from '../support/programs.js'

test.each([
  ['Go to http://localhost:3000/a?b=1&c=2#d.', ['http://localhost:3000/a?b=1&c=2#d']],
  ['(see https://x.test/a_(b)), or <https://y.test>!', ['https://x.test/a_(b)', 'https://y.test']],
  ['[https://x.test/a](https://x.test/b)', ['https://x.test/a', 'https://x.test/b']],
  ['"http://[::1]:80/?a[]=1" \'HTTP://X.TEST\'', ['http://[::1]:80/?a[]=1', 'HTTP://X.TEST']],
  ['请点击https://x.test/确认。谢谢', ['https://x.test/确认']],
  ['Here.https://x.test/t-_= or my-app://login?t=1', ['https://x.test/t-_=', 'my-app://login?t=1']],
  ['https://x.test/?next=https://y.test/&amp;a', ['https://x.test/?next=https://y.test/&amp;a']],
  ['请点击https://x.test/?t=a1完成 https://x.test/b에서', ['https://x.test/?t=a1', 'https://x.test/b']],
  [
    'https://x.test/a\u200f https://x.test/b، https://x.test/c—it',
    ['https://x.test/a', 'https://x.test/b', 'https://x.test/c'],
  ],
  ['"https://x.test/?s={"a":["b"]}&t=1"', ['https://x.test/?s={"a":["b"]}&t=1']],
  ['http:// and ://x and www.x.test and a@x.test', []],
])('the text %j has the links %j', (text, links) => {
  expect(findLinks({ text })).toEqual(links)
})

test.each([
  ['<A class=x HREF = "https://x.test/?a=1&amp;b&#x3D;2&copy=3">', ['https://x.test/?a=1&b=2&copy=3']],
  ["<a title='>' href='/relative'><area href=mailto:a@x.test>", ['/relative', 'mailto:a@x.test']],
  ['<a data-href="no" title="href=no" href=" https://x.test/\n1 ">', ['https://x.test/1']],
  [
    '<a href="https://t.test/1">https://shown.test</a> https://x.test?a&amp;b',
    ['https://t.test/1', 'https://x.test?a&b'],
  ],
  ['<!DOCTYPE html "http://w3.test"><html xmlns="http://w3.test"><img src="http://x.test/i"><link href="/s">', []],
  ['<!-- <a href="/a"> --><style>a{b:url(http://x.test)}</style><script>"<a href=/b>"</script>', []],
  ['<a href="#top"><a href=""><a name="x">1 < 2 <abbr href="/no"><a href="/yes">', ['/yes']],
  ['<p>https://x.test/r?t=<!-- -->abc</p><p>next</p>', ['https://x.test/r?t=abc']],
  ['https://<b>x.test</b>/a<wbr>b&shy;c&#8203;d&#x2F;e<br>f', ['https://x.test/abcd/e']],
  ['<td>https://x.test/1</td><td>https://x.test/2<img>s', ['https://x.test/1', 'https://x.test/2']],
  ['https://x.test/1<span style="display:block">Next</span>', ['https://x.test/1']],
  ['<title>https://x.test/t</title><div style="display:none">https://x.test/cu</div>', []],
  ['<!--[if mso]><a href="/old"><![endif]--><!--[if !mso]><!--><a href="/new"><!--<![endif]-->', ['/new']],
  [
    '<a href="ok"><BASE href="https://x.test/app/"><base href="https://y.test"><area href="../up?a"><a href="#top">',
    ['https://x.test/app/ok', 'https://x.test/up?a'],
  ],
  ['<base href="https://x.test/"><a href="HTTP://Y.test"><a href="//z.test">', ['HTTP://Y.test', 'https://z.test/']],
  ['<base href="/app/"><!-- <base href="https://x.test"> --><a href="ok">', ['ok']],
  [`<a href="/a">&#${'0'.repeat(400)}65;</a><a href="/b">`, ['/a', '/b']],
])('the HTML %j has the links %j', (html, links) => {
  expect(findLinks({ html })).toEqual(links)
})

test.each([
  [
    '<mailto:bye@x.test?subject=a,b>,\r\n <https://x.test/u?\r\n t=1> (by web)',
    ['mailto:bye@x.test?subject=a,b', 'https://x.test/u?t=1'],
  ],
  ['=?us-ascii?Q?=3Chttps=3A=2F=2Fx=2Etest?= =?us-ascii?Q?=2Fu=3E?=', ['https://x.test/u']],
  ['https://x.test/u?l=1,2, mailto:bye@x.test', ['https://x.test/u?l=1,2', 'mailto:bye@x.test']],
  ['<https://x.test/u>, mailto:bye@x.test', ['https://x.test/u', 'mailto:bye@x.test']],
  ['NO', []],
])('List-Unsubscribe: %j gives the unsubscribeLinks %j', async (header, links) => {
  const message = await received(`List-Unsubscribe: ${header}`)
  expect([message.unsubscribeLinks, message.toJSON().unsubscribeLinks, message.links]).toEqual([links, links, []])
})

describe('link()', () => {
  test('gives the first that fits, and otherwise lists them all', async () => {
    const smtp = await started(new SmtpServer())
    await sendMail(smtp, { html: '<a href="https://x.test/home">', text: 'https://x.test/confirm https://x.test/home' })
    await sendMail(smtp)
    const [message, plain] = smtp.outbox
    expect(message.link()).toBe('https://x.test/home')
    expect([message.link(/confirm/g), message.link('/conf')]).toEqual(Array(2).fill('https://x.test/confirm'))
    expect(() => message.link(/reset/)).toThrow(
      expect.objectContaining({
        code: 'LINK_NOT_FOUND',
        message: [
          'Found no link matching /reset/ in message #1 from app@example.test to ann@example.test: "Hello".',
          'It has 2 links:',
          '  https://x.test/home',
          '  https://x.test/confirm',
        ].join('\n'),
      }),
    )
    expect(() => plain.link()).toThrow('It has no links.')
    expect(() => plain.link(1)).toThrow('link(): match must be a string, a RegExp')
  })
})

describe('for any input', () => {
  const PIECES = [
    '<a',
    '<a ',
    '</a>',
    '<',
    '>',
    'href',
    '=',
    '"',
    "'",
    ' ',
    '/',
    '<!--',
    '-->',
    '<style>',
    '<!',
  ].concat(['http', '://', 'a://', 'a', '.', '(', ')', '[', '&', '&#', '&amp', '1', ';', '\n', '\ud800'])
  const piece = fc.constantFrom(...PIECES)
  const soup = fc.array(fc.oneof(piece, fc.string({ unit: 'binary', maxLength: 3 })), { size: 'medium' })

  test('links are distinct and not empty, and those of a text stand in it', () => {
    const holds = (pieces) => {
      const input = pieces.join('')
      const links = findLinks({ html: input, text: input })
      expect(links).toEqual([...new Set(links)].filter(Boolean))
      for (const link of findLinks({ text: input })) expect(input).toContain(link)
    }
    fc.assert(fc.property(soup, holds), { seed: 7, numRuns: 1000 })
  })

  test('a URL is found again, in text and in an attribute', () => {
    const url = fc.webUrl({ withQueryParameters: true }).map((each) => `${each.replace(/[()]/g, '')}x`)
    const holds = (link) => {
      expect(findLinks({ text: `Open (${link}), please` })).toEqual([link])
      expect(findLinks({ html: `<a href="${link.replaceAll('&', '&amp;')}">` })).toEqual([link])
    }
    fc.assert(fc.property(url, holds), { seed: 7, numRuns: 300 })
  })

  // No clock is read. At this length a linear pass takes milliseconds and a quadratic one outlasts the test's limit.
  test('half a million characters of any repeated pattern are read to the end', () => {
    const openings = fc.constantFrom('', '<a ', '<a href', '<a href="', 'http://', '<a href="&', 'a://&#')
    const holds = (opening, pieces) => {
      const unit = pieces.join('')
      const input = `${opening}${unit.repeat(500_000 / unit.length)} https://end.test`
      expect(findLinks({ html: input, text: input })).toContain('https://end.test')
    }
    const examples = ['<a href', '<a href="&', 'http://'].flatMap((each) =>
      [' ', 'a', '.', '('].map((c) => [each, [c]]),
    )
    const property = fc.property(openings, fc.array(piece, { minLength: 1, maxLength: 3 }), holds)
    fc.assert(property, { seed: 7, numRuns: 70, examples })
  })
})
