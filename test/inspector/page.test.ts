import { gzipSync } from 'node:zlib'
import { ContentServer, Inspector, SecureContentServer, SmtpServer } from 'localserver'
import { expect, test, vi } from 'vitest'
import { sendMail } from '../support/mail.js'
import { need, run, started, temporaryFolder } from '../support/programs.js'
import { exchange } from '../support/wire.js'
import { PATIENT, PIXEL, row, startWorld, visit } from './world.js'

vi.setConfig({ testTimeout: 90_000 })

const titles = (page) => page.locator('.row .path, .row .subject').allInnerTexts()

test('the empty page gives each address and a command that works, and needs no other host', async (context) => {
  need(context, 'curl')
  const servers = {
    api: await started(new ContentServer()),
    secure: await started(new SecureContentServer()),
    mail: await started(new SmtpServer()),
    smtps: await started(new SmtpServer({ tls: 'implicit' })),
  }
  const late = new ContentServer()
  const inspector = await started(new Inspector({ servers: { ...servers, late } }))
  const page = await visit(context, inspector)
  await page.getByRole('heading', { name: 'Waiting for requests and mail' }).waitFor()
  expect(await page.locator('.address').allInnerTexts()).toEqual(Object.values(servers).map(({ url }) => url))

  for (const command of await page.locator('.command pre').allInnerTexts()) {
    expect((await run(need(context, 'sh'), ['-c', command])).code, command).toBe(0)
  }
  await expect.poll(() => titles(page), PATIENT).toEqual(['Hello It works.', 'Hello It works.', '/hello', '/hello'])
  expect(await page.title()).toBe('(2) localserver')
  await page.getByText('not started').waitFor()
  await page.getByText((await started(late)).url, { exact: true }).waitFor()
  const loaded = await page.evaluate(() => performance.getEntriesByType('resource').map(({ name }) => name))
  expect(new Set(loaded.map((url) => new URL(url).origin))).toEqual(new Set([inspector.url]))
})

test('a request shows its headers, its formatted body, and its reply once there is one', async (context) => {
  const { api, inspector } = await startWorld()
  const gate = api.post('/orders/{id}').status(201).body({ state: 'open' }).compress('gzip').hold()
  const page = await visit(context, inspector)
  const body = gzipSync('{"2":12345678901234567890,"1":[],"a":[1.0,"x,y"]}')
  const sent = fetch(api.urlFor('/orders/7?q=caf%C3%A9'), {
    ...{ method: 'POST', body },
    headers: { 'X-Trace': 'abc', 'Content-Encoding': 'gzip' },
  })
  await row(page, 'no reply').click()
  const [request, reply] = ['Request', 'Reply'].map((name) => page.getByRole('region', { name }))
  await reply.getByText('None has been sent yet.').waitFor()
  expect(await request.locator('pre').innerText()).toBe(
    '{\n  "2": 12345678901234567890,\n  "1": [],\n  "a": [\n    1.0,\n    "x,y"\n  ]\n}',
  )
  expect(await request.innerText()).toMatch(/id\s+7.*q\s+café.*X-Trace\s+abc/s)

  gate.release()
  await sent
  await row(page, '201').waitFor()
  await expect.poll(() => reply.innerText(), PATIENT).toMatch(/201 Created.*"state": "open".*content-encoding\s+gzip/s)
})

test('a miss shows each difference, and failures, faults and all kinds of body are told apart', async (context) => {
  const { api, inspector } = await startWorld()
  api.post('/orders', { query: { page: '2' }, json: { sku: 'a, got b' } })
  api.get('/broken').handle(() => Promise.reject(new Error('no stock')))
  api.get('/flaky').fault('reset')
  api.put('/bodies/*')
  await fetch(api.urlFor('/orders?page=1'), { method: 'POST', body: '{"sku":"B2"}' })
  await fetch(api.urlFor('/broken'))
  await fetch(api.urlFor('/flaky')).catch(() => {})
  const form = new FormData()
  form.set('photo', new Blob([PIXEL], { type: 'image/gif' }), 'me.gif')
  const bodies = { form, image: form.get('photo'), bytes: Buffer.from('\0\x01AB'), long: `a${'é'.repeat(1_000_000)}` }
  for (const [name, body] of Object.entries(bodies)) await fetch(api.urlFor(`/bodies/${name}`), { method: 'PUT', body })
  const page = await visit(context, inspector)

  await row(page, 'no route').click()
  await page.getByRole('table').waitFor()
  expect(await page.locator('tbody tr').allInnerTexts()).toEqual(['query page\t"2"\t"1"', 'json.sku\t"a, got b"\t"B2"'])
  const shown = {
    failed: /Answering it failed\s+no stock/,
    'fault: reset': /Fault: reset.*None was sent/s,
    '/bodies/form': /photo\s+me\.gif \(image\/gif, 34 B\)/,
    '/bodies/bytes': /00 01 41 42\s+\.\.AB/,
    '/bodies/long': /aé+\s+This is only the start of 1\.9 MiB/,
  }
  for (const [title, text] of Object.entries(shown)) {
    await row(page, title).click()
    await expect.poll(() => page.getByRole('main').innerText(), PATIENT).toMatch(text)
  }
  await row(page, '/bodies/image').click()
  await expect.poll(() => page.locator('main img').evaluate((image) => image.naturalWidth), PATIENT).toBe(1)
})

test('"Copy as curl" sends the same request again, whatever the shell would make of it', async (context) => {
  need(context, 'curl')
  const { api, inspector } = await startWorld()
  const body = `@it's $(echo run)\n"x"`
  const head = `PATCH /a/../{b}?c=$HOME&d='e' HTTP/1.1\r\nHost: a\r\nX-Note: \`echo run\`'\r\nConnection: close`
  await exchange(api, `${head}\r\nContent-Length: ${body.length}\r\n\r\n${body}`)
  const page = await visit(context, inspector, { permissions: ['clipboard-read', 'clipboard-write'] })
  await row(page, 'PATCH').click()
  await page.getByRole('button', { name: 'Copy as curl' }).click()
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText())
  await expect.poll(clipboard, PATIENT).toContain('curl')
  await run(need(context, 'sh'), ['-c', await clipboard()], { cwd: temporaryFolder() })
  const [first, second] = api.requests.map((each) => [each.method, each.url, each.headers['x-note'], each.text()])
  expect(second).toEqual(first)
})

test('what clients sent stays text, in the list and in every view', async (context) => {
  const { api, mail, inspector } = await startWorld()
  const markup = '<img/src=x/id=injected>'
  api.get('/').body(markup)
  const head = `POST /${markup}?${markup}=${markup} HTTP/1.1\r\nHost: a\r\nX-A: ${markup}\r\nConnection: close`
  await exchange(api, `${head}\r\nContent-Type: text/html\r\nContent-Length: ${markup.length}\r\n\r\n${markup}`)
  await sendMail(mail, {
    ...{ subject: `${markup}\u202e`, from: { name: markup, address: 'app@example.test' } },
    ...{ text: `${markup} https://example.test/"id="injected`, attachments: [{ filename: markup, content: 'x' }] },
  })
  const page = await visit(context, inspector)
  const expectText = async (locator) => {
    await expect.poll(() => locator.innerText(), PATIENT).toContain(markup)
    expect(await page.locator('#injected, img').count()).toBe(0)
  }
  await row(page, 'POST').click()
  await expectText(page.getByRole('region', { name: 'Request' }))
  await row(page, `${markup}\\u202e`).click()
  for (const name of ['Text', 'Headers', 'Source', 'Attachments']) {
    await page.getByRole('tab', { name }).click()
    await expectText(page.getByRole('tabpanel', { name }))
  }
})

test('a search looks into bodies and headers, follows new entries, and survives a reload', async (context) => {
  const { api, mail, inspector } = await startWorld()
  await fetch(api.urlFor('/body'), { method: 'POST', body: 'a Blue whale' })
  await fetch(api.urlFor('/header'), { headers: { 'x-colour': 'blue' } })
  await fetch(api.urlFor('/neither'))
  const page = await visit(context, inspector)
  await page.getByRole('searchbox').fill('BLUE')
  await expect.poll(() => titles(page), PATIENT).toEqual(['/header', '/body'])
  await sendMail(mail, { subject: 'Sea', text: undefined, html: '<p>whale, blue</p>' })
  await page.getByText('3 matches in 4 entries').waitFor()
  await page.getByRole('searchbox').fill('blue whale')
  await page.getByText('2 matches in 4 entries').waitFor()
  await page.getByRole('searchbox').fill('"blue whale"')
  await page.getByText('1 match in 4 entries').waitFor()

  await row(page, '/body').click()
  await page.reload()
  await page.getByRole('heading', { name: 'POST /body' }).waitFor()
  expect(await titles(page)).toEqual(['/body'])
  await page.getByRole('searchbox').fill('zebra')
  await page.getByText('Nothing matches “zebra”').waitFor()
})

test('clear asks first, and empties only the chosen server', async (context) => {
  const { api, mail, inspector } = await startWorld()
  await fetch(api.url)
  await sendMail(mail)
  const page = await visit(context, inspector)
  await page.getByRole('button', { name: 'Clear' }).click()
  await page.getByRole('dialog', { name: 'Clear 1 request and 1 mail?' }).getByText('Cancel').click()
  await page.getByRole('navigation').getByText('mail').click()
  await page.getByRole('button', { name: 'Clear' }).click()
  await page.getByRole('dialog').getByRole('button', { name: 'Clear' }).click()
  await page.getByRole('heading', { name: 'Waiting for mail' }).waitFor()
  expect([api.requests.length, mail.outbox.length]).toEqual([1, 0])
})

test('the page says when the inspector is gone, and catches up on what came and went', async (context) => {
  const { api, inspector } = await startWorld({}, { maxRequests: 2 })
  await fetch(api.urlFor('/1'))
  const page = await visit(context, inspector)
  await inspector.whileStopped(async () => {
    await page.getByText('The inspector does not answer').waitFor()
    api.clear()
    await fetch(api.urlFor('/2'))
  })
  await expect.poll(() => titles(page), PATIENT).toEqual(['/2'])
  expect(await page.getByText('The inspector does not answer').isVisible()).toBe(false)
  for (const path of ['/3', '/4']) await fetch(api.urlFor(path))
  await expect.poll(() => titles(page), PATIENT).toEqual(['/4', '/3'])
  await page.getByText('dropped the oldest 1 request').waitFor()
})
