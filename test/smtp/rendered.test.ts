import { Body, Button, Container, Head, Heading, Html, Link, Preview, Text } from '@react-email/components'
import { render } from '@react-email/render'
import mjml from 'mjml'
import { createElement as h } from 'react'
import { expect, test } from 'vitest'
import { composed } from '../support/mail.js'

const RESET = 'https://app.test/reset?user=7&token=a1B2_c3'
const SEEN = [
  'Welcome, Zoë & Co',
  'Enter this code to sign in:',
  '048291',
  'Reset password',
  `Or open ${RESET}9`,
  'Order 771234 · $1299 · © 2031 · Help',
].join('\n')

function expectAllRead(message) {
  expect(message.visibleText).toBe(SEEN)
  expect(message.links).toEqual([RESET, `${RESET}9`, 'https://app.test/help'])
  expect(message.code()).toBe('048291')
}

test('a mail by react-email has its visible text, links and code', async () => {
  const mail = h(
    Html,
    {},
    h(Head),
    h(Preview, {}, 'Your code is 999999, at https://app.test/preview'),
    h(
      Body,
      { style: { background: '#123456' } },
      h(
        Container,
        {},
        h(Heading, {}, 'Welcome, ', 'Zoë & Co'),
        h(Text, {}, 'Enter this code to sign in:'),
        h(Text, { style: { letterSpacing: 8 } }, '048', 291),
        h(Button, { href: RESET, style: { padding: '12px 20px' } }, 'Reset password'),
        h(Text, {}, 'Or open https://app.test/reset?user=', 7, '&token=', 'a1B2_c39'),
        h(Text, {}, 'Order 771234 · $1299 · © ', 2031, ' · ', h(Link, { href: 'https://app.test/help' }, 'Help')),
      ),
    ),
  )
  const html = await render(mail)
  expect(html).toContain('token=<!-- -->')
  expectAllRead(await composed({ html }))
  const withText = await composed({ html, text: await render(mail, { plainText: true }) })
  expect(withText.code()).toBe('048291')
})

test('a mail by MJML has its visible text, links and code', async () => {
  const escaped = RESET.replace('&', '&amp;')
  const { html } = await mjml(`<mjml>
    <mj-head><mj-title>Code 888888</mj-title><mj-preview>Your code is 999999</mj-preview></mj-head>
    <mj-body background-color="#123456">
      <mj-section>
        <mj-column><mj-text><h1>Welcome, Zoë &amp; Co</h1></mj-text></mj-column>
        <mj-column><mj-text>Enter this code
          to sign in:</mj-text><mj-spacer /><mj-text font-size="32px"><b>048</b>291</mj-text></mj-column>
      </mj-section>
      <mj-section><mj-column>
        <mj-button href="${escaped}">Reset password</mj-button>
        <mj-divider />
        <mj-text>Or open ${escaped}<span>9</span></mj-text>
        <mj-text>Order 771234 · $1299 · &copy; 2031 · <a href="https://app.test/help">Help</a></mj-text>
      </mj-column></mj-section>
    </mj-body>
  </mjml>`)
  expect(html).toContain('<!--[if mso')
  expectAllRead(await composed({ html }))
})
