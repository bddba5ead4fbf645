import { expect } from '@playwright/test'
import { SecureContentServer } from 'localserver'
import { test as base, fixture } from 'localserver/playwright'
import { createTransport } from 'nodemailer'

// Every server with the default certificate has the same key, so the browser learns it once, from any of them.
const test = base.extend<object, { anchor: SecureContentServer }>({
  anchor: fixture(() => new SecureContentServer(), { scope: 'worker' }),
  launchOptions: async ({ anchor }, use) => {
    const args = [`--ignore-certificate-errors-spki-list=${anchor.spki}`]
    await use({ args, ...(process.env.CHROMIUM && { executablePath: process.env.CHROMIUM }) })
  },
})

test.use({ httpsserverOptions: { http2: true } })

test('Chromium opens an HTTPS fake', async ({ page, httpsserver }) => {
  httpsserver.get('/').body('<form method="post"><input name="email"><button>Sign up</button></form>')
  const signUp = httpsserver.post('/').body('<h1>Welcome</h1>').once()

  await page.goto(httpsserver.url)
  await page.getByRole('textbox').fill('ann@example.test')
  await page.getByRole('button').click()

  await expect(page.getByRole('heading')).toHaveText('Welcome')
  expect(signUp.calls[0]?.form()).toEqual({ email: 'ann@example.test' })
  expect(signUp.calls[0]?.httpVersion).toBe('2.0')
})

test("a mail's link opens, with the page's clock faked", async ({ page, httpsserver, smtpserver }) => {
  await page.clock.install()
  httpsserver.get('/confirm?token={token}').body('<h1>Confirmed {token}</h1>').delay(10)
  const text = httpsserver.urlFor('/confirm', { token: 42 })
  await createTransport(smtpserver.url).sendMail({ from: 'shop@example.test', to: 'ann@example.test', text })

  await page.goto((await smtpserver.waitForMessage()).link(/confirm/))

  await expect(page.getByRole('heading')).toHaveText('Confirmed 42')
})
