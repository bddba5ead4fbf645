import { test } from 'localserver/vitest'
import Stripe from 'stripe'
import { expect } from 'vitest'

const clientFor = ({ host, port }) => new Stripe('sk_test_dummy', { host, port, protocol: 'http', telemetry: false })

test('a checkout session is matched by the very params that the SDK was given', async ({ httpserver }) => {
  const params = {
    mode: 'payment',
    line_items: [
      { price: 'price_1', quantity: 2 },
      { price_data: { currency: 'eur', unit_amount: 500, product_data: { name: 'Tea & cake' } }, quantity: 1 },
    ],
    metadata: { order: 'o-7' },
    expand: ['customer', 'payment_intent'],
  }
  const headers = { Authorization: 'Bearer sk_test_dummy' }
  httpserver.post('/v1/checkout/sessions', { form: params, headers }).json({ id: 'cs_1' })
  expect((await clientFor(httpserver).checkout.sessions.create(params)).id).toBe('cs_1')
})

test('a list is paged through with its filter', async ({ httpserver }) => {
  const created = { gte: 1_700_000_000 }
  const page = (id, more) => ({ object: 'list', data: [{ id }], has_more: more })
  httpserver.get('/v1/charges', { query: { created, starting_after: null } }).json(page('ch_1', true))
  httpserver.get('/v1/charges', { query: { created, starting_after: 'ch_1' } }).json(page('ch_2', false))
  const charges = await clientFor(httpserver).charges.list({ created }).autoPagingToArray({ limit: 10 })
  expect(charges.map(({ id }) => id)).toEqual(['ch_1', 'ch_2'])
})

test('a retry keeps its idempotency key, and a declined card is an error', async ({ httpserver }) => {
  const declined = { error: { type: 'card_error', code: 'card_declined' } }
  const route = httpserver.post('/v1/payment_intents').replies([{ fault: 'reset' }, { status: 402, json: declined }])
  const payment = clientFor(httpserver).paymentIntents.create({ amount: 100, currency: 'eur' })
  await expect(payment).rejects.toMatchObject({ type: 'StripeCardError', code: 'card_declined' })
  const [first, second] = route.calls.map(({ headers }) => headers['idempotency-key'])
  expect([second, typeof first]).toEqual([first, 'string'])
})
