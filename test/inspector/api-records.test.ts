import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { sendMail } from '../support/mail.js'
import { has, refusal, startWorld } from './world.js'

test('a request has every key, with null for what it lacks', async () => {
  const { api, call } = await startWorld()
  api.post('/orders/{id}').status(201)
  await fetch(api.urlFor('/orders/7?a=1&a=2'), { method: 'POST', body: '{"sku":"A1"}' })
  expect((await call('GET', 'api/requests/1')).body).toEqual({
    ...{ id: 1, receivedAt: api.requests[0].receivedAt.toISOString(), method: 'POST', httpVersion: '1.1' },
    ...{ url: '/orders/7?a=1&a=2', path: '/orders/7', params: { id: '7' } },
    ...{ query: { a: '1' }, queries: { a: ['1', '2'] } },
    ...{ headers: api.requests[0].headers, rawHeaders: api.requests[0].rawHeaders },
    ...{ body: '{"sku":"A1"}', bodyEncoding: 'utf8', json: { sku: 'A1' }, form: null },
    ...{ response: { status: 201, headers: { 'content-length': '0' } }, aborted: false },
    ...{ tls: null, miss: null, failure: null, fault: null },
  })
})

test('compressed, form, broken and very deep bodies all stay readable', async () => {
  const { api, call, inspector } = await startWorld()
  const post = (body, headers = {}) => fetch(api.url, { method: 'POST', body, headers })
  await post(gzipSync('{"a":1}'), { 'content-encoding': 'gzip' })
  await post(new URLSearchParams('a=1&a=2&b=é'))
  await post('not gzip', { 'content-encoding': 'gzip' })
  await post('['.repeat(50_000) + ']'.repeat(50_000))
  expect((await call('GET', 'api/requests')).body.requests).toMatchObject([
    { bodyEncoding: 'base64', body: gzipSync('{"a":1}').toString('base64'), json: { a: 1 } },
    { form: { a: ['1', '2'], b: 'é' }, json: null },
    { body: 'not gzip', json: null },
    { json: null },
  ])
  expect(await (await fetch(`${inspector.url}/api/servers/api/requests/1/body`)).text()).toBe('{"a":1}')
  expect(await call('GET', 'api/requests/3/body')).toEqual(refusal(400, 'INVALID_BODY', has('cannot be decoded')))
})

test('a list is filtered and paged by its query', async () => {
  const { api, mail, call } = await startWorld()
  for (const path of ['/users/1', '/other', '/users/2', '/users/3']) await fetch(api.urlFor(path))
  await fetch(api.urlFor('/users/4'), { method: 'PUT' })
  await sendMail(mail, { to: 'ann+1@example.test', subject: '2024' })
  await sendMail(mail, { to: 'bob@example.test' })

  const page = await call('GET', 'api/requests?method=get&path=/users/{id}&after=1&limit=1')
  expect(page.body).toMatchObject({ total: 2, requests: [{ id: 3 }] })
  expect((await call('GET', 'api/requests?limit=0')).body).toEqual({ total: 5, requests: [] })
  const found = await call('GET', 'mail/messages?to=ann%2B1@example.test&subject=2024')
  expect(found.body).toEqual({ total: 1, messages: [mail.outbox[0].toJSON()] })
})

test('a wait answers with an earlier match, or with a later one when it comes', async () => {
  const { api, mail, call } = await startWorld()
  const order = (sku) => fetch(api.urlFor('/orders'), { method: 'POST', body: JSON.stringify({ sku }) })
  await order('A1')
  const second = call('POST', 'api/requests/wait', { match: { json: { sku: 'A1' } }, nth: 2, timeout: 20_000 })
  const match = { subject: { $regexp: '^confirm', flags: 'i' } }
  const confirmation = call('POST', 'mail/messages/wait', { match, timeout: 20_000 })
  await order('B2')
  await order('A1')
  await sendMail(mail)
  await sendMail(mail, { subject: 'Confirm it' })

  expect((await second).body.id).toBe(3)
  expect((await confirmation).body.id).toBe(2)
  expect((await call('GET', 'api/requests/wait?path=/orders&after=1')).body.id).toBe(2)
  expect((await call('POST', 'api/requests/wait', { match: '/orders' })).body.id).toBe(1)
  expect((await call('POST', 'mail/messages/wait')).body.id).toBe(1)
})

test("a time-out has the library's own explanation", async () => {
  const { api, call } = await startWorld()
  await fetch(api.urlFor('/orders?page=1'))
  const match = { path: '/orders', query: { page: '2' } }
  const { message } = await api.waitForRequest(match, { timeout: 5 }).catch((error) => error)
  expect(message).toContain('query page: expected "2", got "1"')
  expect(await call('POST', 'api/requests/wait', { match, timeout: 5 })).toEqual(refusal(409, 'TIMEOUT', message))
})

test('a reset or a stop ends a wait with its code', async () => {
  const { mail, call } = await startWorld()
  let ended = false
  const wait = call('GET', 'mail/messages/wait?timeout=20000').finally(() => (ended = true))
  // Nothing shows when the wait has arrived, so this resets until it has.
  while (!ended) await call('POST', 'mail/reset')
  expect(await wait).toEqual(refusal(409, 'RESET', has('was reset')))
  await mail.stop()
  expect(await call('GET', 'mail/messages/wait')).toEqual(refusal(409, 'STOPPED', has('is stopped')))
})

test('clearing forgets the records and keeps the routes', async () => {
  const { api, call } = await startWorld()
  api.get('/a').text('here')
  await fetch(api.urlFor('/a'))
  expect((await call('DELETE', 'api/requests?path=/b')).status).toBe(400)
  expect(api.requests).toHaveLength(1)
  expect(await call('DELETE', 'api/requests')).toEqual({ status: 200, body: { ok: true } })
  expect(await call('GET', 'api/requests/1')).toEqual(refusal(404, 'NOT_FOUND', has('may have been cleared')))
  expect(await (await fetch(api.urlFor('/a'))).text()).toBe('here')
})

test('a mail and its attachments download as the same bytes, under names that stay names', async () => {
  const { mail, inspector, call } = await startWorld()
  const content = Buffer.from([0, 255, 13, 10])
  const attachments = [
    { filename: 'Grüße "1".bin', content },
    { filename: '../up.js', content: 'alert(1)' },
  ]
  await sendMail(mail, { attachments })
  const get = (path) => fetch(`${inspector.url}/api/servers/mail/messages/1/${path}`)
  const [raw, first, second] = await Promise.all(['raw', 'attachments/0', 'attachments/1'].map(get))

  expect(Buffer.from(await raw.arrayBuffer())).toEqual(mail.outbox[0].raw)
  expect(Buffer.from(await first.arrayBuffer())).toEqual(content)
  expect(first.headers.get('content-disposition')).toBe(
    `attachment; filename="Gr__e _1_.bin"; filename*=UTF-8''Gr%C3%BC%C3%9Fe%20%221%22.bin`,
  )
  expect(Object.fromEntries(second.headers)).toMatchObject({
    'content-disposition': 'attachment; filename=".._up.js"',
    'content-type': 'application/octet-stream',
    'x-content-type-options': 'nosniff',
  })
  expect(await call('GET', 'mail/messages/1/attachments/2')).toEqual(refusal(404, 'NOT_FOUND', has('2 attachments')))
})

test.for([
  ['GET', 'mial/messages', undefined, 404, 'NOT_FOUND', 'Did you mean "mail"?'],
  ['GET', 'constructor', undefined, 404, 'NOT_FOUND', 'The servers are: "api", "mail".'],
  ['GET', 'api/request', undefined, 404, 'NOT_FOUND', 'there are requests, messages'],
  ['GET', 'api/%E0%A4%A', undefined, 404, 'NOT_FOUND', 'has nothing at'],
  ['GET', 'api/messages', undefined, 400, 'NOT_SUPPORTED', 'has requests, not messages'],
  ['POST', 'mail/routes', { path: '/' }, 400, 'NOT_SUPPORTED', 'takes no routes'],
  ['GET', 'api/reset', undefined, 405, 'METHOD_NOT_ALLOWED', 'takes POST, but got GET'],
  ['GET', 'api/requests?methd=GET', undefined, 400, 'INVALID_OPTION', 'Did you mean method?'],
  ['GET', 'api/requests?path=/a&path=/b', undefined, 400, 'INVALID_OPTION', '"path" is given twice'],
  ['GET', 'api/requests/wait?timeout=5s', undefined, 400, 'INVALID_OPTION', 'timeout must be a number of milli'],
  ['POST', '/api/reset?server=api', undefined, 400, 'INVALID_OPTION', 'this call takes none'],
  ['POST', 'api/requests/wait?timeout=5', {}, 400, 'INVALID_OPTION', 'this call takes none'],
  ['POST', 'api/requests/wait', { path: '/a' }, 400, 'INVALID_OPTION', 'path is not an option'],
  ['POST', 'api/requests/wait', { match: { $regexp: '(' } }, 400, 'INVALID_OPTION', 'not a JavaScript RegExp'],
  ['POST', 'api/requests/wait', `{"match":${'['.repeat(9999)}${']'.repeat(9999)}}`, 400, 'INVALID_OPTION', '100 deep'],
  ['POST', 'api/routes', "{'path': '/'}", 400, 'INVALID_BODY', 'The body must be JSON'],
  ['POST', 'api/routes', undefined, 400, 'INVALID_OPTION', 'route must be a route such as'],
])('%s %s is an error in JSON (%#)', async ([method, path, body, status, code, message]) => {
  const { call } = await startWorld()
  expect(await call(method, path, body)).toEqual(refusal(status, code, has(message)))
})
