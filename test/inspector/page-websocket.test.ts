import { expect, test, vi } from 'vitest'
import { BILLING } from '../openapi/support.js'
import { statusOf } from '../support/http.js'
import { connect } from '../websocket/support.js'
import { has, PATIENT, row, startWorld, visit } from './world.js'

vi.setConfig({ testTimeout: 90_000 })

test('the page follows a conversation to its close, and shows what breaks the document', async (context) => {
  const { api, inspector, call } = await startWorld({}, { openapi: BILLING })
  const websocket = { greet: '<b>hello</b>', reply: [{ match: { $regexp: '^p' }, message: { pong: 1 } }] }
  expect((await call('POST', 'api/routes', { path: '/chat', websocket })).status).toBe(201)
  const page = await visit(context, inspector)
  const { socket, next, ask } = await connect(api, '/chat')
  await next()
  await row(page, '1 message, open').click()
  await ask('ping')
  socket.send(Buffer.from([0, 255]))
  socket.close(4000, 'bye')
  const conversation = page.getByRole('region', { name: 'Messages' })
  await conversation.getByText('The client closed the connection with 4000: bye').waitFor()
  const said = await conversation
    .getByRole('listitem')
    .evaluateAll((items) => items.map((item) => [item.className, item.querySelector('pre').textContent]))
  expect(said).toEqual([
    ['server', '<b>hello</b>'],
    ['client', 'ping'],
    ['server', '{\n  "pong": 1\n}'],
    ['client', has('00 ff')],
  ])

  await statusOf(api, '/v1/charges?limit=0')
  await row(page, 'does not fit the API').click()
  await expect
    .poll(() => page.locator('.notice tbody tr > *').allInnerTexts(), PATIENT)
    .toEqual(['query limit', 'at least 1', '0'])
})

test('the API adds a route for an operation, and gives the breach of a request', async () => {
  const { api, call } = await startWorld({}, { openapi: BILLING })
  await call('POST', 'api/routes', { operation: 'getCharge', body: { amount: 'five' } })
  await statusOf(api, '/v1/charges/ch_1')
  expect((await call('GET', 'api/requests/1')).body.failure).toContain('body.amount: expected an integer')
  expect((await call('POST', 'api/routes', { operation: 'getCharges' })).body.error.message).toContain('"getCharge"')
})

test('the API gives the latest messages of a long conversation', async () => {
  const { api, call } = await startWorld()
  api.websocket('/').reply('last', 'done')
  const { socket, ask } = await connect(api)
  for (let count = 0; count < 500; count++) socket.send('x'.repeat(10_000))
  await ask('last')
  const { omitted, messages, closed } = (await call('GET', 'api/requests/1/messages')).body
  expect([omitted, messages.length, closed]).toEqual([302, 200, null])
  expect(messages.slice(-3)).toMatchObject([
    { from: 'client', size: 10_000, data: expect.stringMatching(/^x{4000,4096}$/), cut: true },
    { from: 'client', data: 'last', binary: false, cut: false },
    { from: 'server', data: 'done' },
  ])
})
