import { describe, expect, test } from 'vitest'
import { composed } from '../support/mail.js'

const FOOTER = [
  'Order 88213377 for $1299.00 (1,299.00 USD, or 4500 €) ships on 2031-04-05 at 10:30.',
  'Call +1 555 010 9999, (555) 010-9999 or 555-010-9999. Theme: #336699.',
  'Open https://x.test/verify/771234?code=905511 or write to help2024@x.test',
  'Acme, 1600 Sample Road, Springfield, IL 62704',
  '© 2031 Acme',
].join('\n')

describe.each([
  ['by itself', ''],
  ['beside other numbers', `\n\n${FOOTER}`],
])('%s', (_, footer) => {
  test.each([
    ['Your code is 482913.', '482913'],
    ['Your verification code: 004711', '004711'],
    ['Your code is 2024', '2024'],
    ['Use code 4711 within 10 minutes', '4711'],
    ['482913 is your Acme sign-in code', '482913'],
    ['Enter 482913 to sign in.', '482913'],
    ['Your code for account 55512345 is 482913', '482913'],
    ['The code for your account is 482913', '482913'],
    ['Enter this 6-digit code in the app. It lasts 1440 minutes.\n\n    482913\n\nThanks', '482913'],
    ['Please verify your address\n482 913', '482913'],
    ['Your PIN:\n4 8 2 9', '4829'],
    ['Your code is **482-913**', '482-913'],
    ['Your one-time password is A7K-9QX.', 'A7K-9QX'],
    ['Your login code is: WDJB-MJHT', 'WDJB-MJHT'],
    ['Your code: x7k2p9', 'x7k2p9'],
    ['Zip code: 94107. Promo code: SAVE20. Security code: 482913', '482913'],
    ['Your code is 482913\n10115', '482913'],
    ['Ihr Bestätigungscode lautet 482913.', '482913'],
    ['Tu código de acceso es 482913', '482913'],
    ['您的验证码是482913，5分钟内有效', '482913'],
    ['Ваш код: 482913', '482913'],
    ['Votre code est\u00a0: 4820\u202f1937', '48201937'],
    ['Your code is 482\u2011913', '482-913'],
    ['確認番号は４８２９１３です', '482913'],
    ['Your code: 4\u200c8\u200c2\u200c9', '4829'],
    ['Your code:\nA\n7\nK\n9', 'A7K9'],
    ['Your code is KQXZPT', 'KQXZPT'],
    ['Your code:\n482913\nVERIFY', '482913'],
    ['Your code is 4829 WILL EXPIRE SOON', '4829'],
    ['Your OTP is 482913 (Ref code: AB12)', '482913'],
  ])('%j has the code %s', async (text, code) => {
    expect((await composed({ text: text + footer })).code()).toBe(code)
  })

  test.each([
    'Welcome to 2031!',
    'Thanks for your order\n482913',
    'Verify your order number:\n482913',
    'Your code was sent to 5550199',
    'Your code expires in 3600 seconds',
    'Your code is valid until: 2031',
    'Your code is ready',
    'YOUR CODE EXPIRES TODAY',
    'Your postcode is 10115',
    'Error code: 5003',
    'Use code SAVE20 for 20% off',
    'The code costs $4999',
    'Get your code at https://x.test/code/482913',
    'No code? Call 555 0199',
    'Scan the code\n1600 Sample Road',
    'Code of conduct\n2031',
    'Your verification code is:\nCONTINUE',
    'Your verification code is EXPIRED',
    'Your verification code is:\nAcme Inc\n94104',
    'ann1990\nYour login code is:\nkqxzpt',
    'Your one-time password is x7Kq9#zP',
    'Your one-time password is: Tq4z!m8W',
    'Your card was declined (code 2001).',
    'SWIFT code: BOFAUS3N',
    'Take 20% off with code\nHELLO20',
    'Ann requested a code review.\n\na1b2c3d',
  ])('%j has none', async (text) => {
    const message = await composed({ text: text + footer })
    expect(() => message.code()).toThrow(/^Found no code in/)
  })
})

test('the subject, the HTML and the text part may each give it, and must agree', async () => {
  const html = '<p style="color:#336699">Your code</p><table><tr><td>4<td>8<td>2<td>9</table>'
  expect((await composed({ subject: '4829 is your code', text: 'Hi' })).code()).toBe('4829')
  expect((await composed({ subject: 'Code 4829', html, text: 'Code: 4829' })).code()).toBe('4829')
  const differing = await composed({ html, text: 'Code: 1111' })
  expect(() => differing.code()).toThrow('Found 2 codes')
})

test.each(['A7K2 9QX4', '4821 KQXZ', '4820 - 1937', '4820\n1937.'])('half of %j is never the code', async (code) => {
  const message = await composed({ text: `Your code is ${code}` })
  expect(() => message.code()).toThrow('Found 2 codes')
})

test("a text part's heading in capitals is the HTML's code", async () => {
  const message = await composed({ html: '<p>Your code:</p><h1>a7k9qx</h1>', text: 'Your code:\n\nA7K9QX' })
  expect(message.code()).toBe('a7k9qx')
})

test('a miss lists the candidates', async () => {
  const advice = 'Choose with a pattern, such as code(/code is (\\d+)/).'
  const mail = 'message #1 from app@example.test to ann@example.test: "Hello".'
  const [several, unnamed, none] = await Promise.all(
    ['Recovery codes:\n111111\n222222', 'Here you are, 482913', 'Hi'].map((text) => composed({ text })),
  )
  const miss = (...lines) => expect.objectContaining({ code: 'CODE_NOT_FOUND', message: lines.join('\n') })
  expect(() => several.code()).toThrow(miss(`Found 2 codes in ${mail}`, '  111111', '  222222', advice))
  const shaped = 'These have the shape of a code, but the mail does not call them one:'
  expect(() => unnamed.code()).toThrow(miss(`Found no code in ${mail}`, shaped, '  482913', advice))
  expect(() => none.code()).toThrow(
    miss(`Found no code in ${mail}`, 'URLs are not searched. Its visible text is "Hi\\n".'),
  )
})

test('a pattern gives its group or its whole match, and must also fit just one', async () => {
  const message = await composed({ text: 'Old 111111, new 222222, word tiger-lily https://x.test/33333333' })
  expect([/new (\d+)/, /[a-z]+-[a-z]+/gy, /2{6}/].map((each) => message.code(each))).toEqual([
    '222222',
    'tiger-lily',
    '222222',
  ])
  expect(() => message.code(/\d{6}/)).toThrow('Found 2 codes matching /\\d{6}/')
  expect(() => message.code(/\d{8}/)).toThrow('Found no code matching')
  expect(() => message.code(/new (\d{7})?/)).toThrow('Found no code matching')
  expect(() => message.code('new')).toThrow('code(): pattern must be a RegExp')
})

// No clock is read. At this length a linear search takes a moment and a quadratic one outlasts the test's limit.
test.each(['1', '1 ', 'a-', ' ', 'code: ', '1234 is '])('a long run of %j is searched to its end', async (unit) => {
  const message = await composed({ text: `${unit.repeat(200_000 / unit.length)}.\nBye.\nYour PIN is 482913` })
  expect(message.code(/PIN is (\d+)/)).toBe('482913')
  const found = await Promise.resolve()
    .then(() => message.code())
    .catch((error) => error.message)
  expect(found).toContain('482913')
})
