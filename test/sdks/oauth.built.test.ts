import { join } from 'node:path'
import { Hono } from 'hono'
import { AppServer } from 'localserver'
import { expect, test } from 'vitest'
import { serving } from '../cli/support.js'
import { openPage } from '../support/browser.js'
import { projectRoot, started } from '../support/programs.js'

const STATE = 'a&admin=1 "é"/?#'

/** An app that signs its users in with the authorization code flow. */
function shop(issuer: string) {
  return new Hono()
    .get('/', (c) => {
      const redirect_uri = new URL('/callback?tenant=north', c.req.url).href
      const query = new URLSearchParams({ response_type: 'code', client_id: 'shop', redirect_uri, state: STATE })
      return c.redirect(`${issuer}/authorize?${query}`)
    })
    .get('/callback', async (c) => {
      const body = new URLSearchParams({ grant_type: 'authorization_code', code: c.req.query('code') })
      const token = await (await fetch(`${issuer}/token`, { method: 'POST', body })).json()
      const headers = { authorization: `Bearer ${token.access_token}` }
      const user = await (await fetch(`${issuer}/userinfo`, { headers })).json()
      return c.html(`<h1>Signed in as ${user.email}</h1>`)
    })
}

test('a browser signs in through the provider that examples/config/oauth.yaml describes', async (context) => {
  const provider = await serving(['mock', join(projectRoot, 'examples/config/oauth.yaml')])
  const app = await started(new AppServer(shop(provider.url)))
  const page = await openPage(context)
  await page.goto(app.url)
  await page.getByRole('button', { name: 'Sign in' }).click()
  expect(await page.getByRole('heading').textContent()).toBe('Signed in as user@shop.test')
  expect((await app.waitForRequest('/callback')).query).toEqual({ tenant: 'north', code: 'c1', state: STATE })
})
