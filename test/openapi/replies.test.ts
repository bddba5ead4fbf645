import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ContentServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { call, postJson, statusOf, textOf } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'
import { BILLING, CHARGE, documentOf, jsonContent, problemsOf, serving } from './support.js'

const charge = (server, prefer = '') => {
  const init = postJson(CHARGE)
  return call(server, '/v1/charges', { ...init, headers: { ...init.headers, prefer } })
}

describe('an operation that no route answers', () => {
  test('replies with its first example, or the one that Prefer names', async () => {
    const server = await serving(BILLING)
    const replies = []
    for (const prefer of ['', 'return=minimal, example=large', 'code=402', 'example="declined"']) {
      const response = await charge(server, prefer)
      replies.push([response.status, response.headers.get('content-type'), await response.json()])
    }
    const declined = [402, 'application/problem+json', { code: 'card_declined' }]
    expect(replies).toEqual([
      [201, 'application/json', { id: 'ch_1', amount: 500, currency: 'eur' }],
      [201, 'application/json', { id: 'ch_2', amount: 90000, currency: 'usd' }],
      declined,
      declined,
    ])
    server.verify()
  })

  test('says what Prefer could have named', async () => {
    const server = await serving(BILLING)
    expect(await (await charge(server, 'code=404')).text()).toContain('Prefer code: expected "201" or "402", got "404"')
    expect(await (await charge(server, 'example=big')).text()).toContain('expected "paid" or "large", got "big"')
    expect(problemsOf(server)).toContain('2 problems')
  })

  test('is made from the schema, the same each time, with only its required headers', async () => {
    const response = await call(await serving(BILLING), '/v1/charges')
    const body = await response.json()
    expect(body).toEqual({ data: [{ id: 'string', amount: 1, currency: 'eur', note: 'string' }], more: false })
    expect([response.headers.get('x-total'), response.headers.get('link')]).toEqual(['1', null])
    expect(await (await call(await serving(BILLING, { maxDepth: 99 }), '/v1/charges')).json()).toEqual(body)
  })

  test.for([
    ['text/csv', 'text/csv'],
    ['text/*, application/json;q=0.5', 'text/csv'],
    ['*/*', 'application/json'],
    ['application/vnd.billing.v3+json', 'application/json'],
    ['image/png', 'application/json'],
  ])('answers Accept: %s with %s', async ([accept, type]) => {
    const response = await call(await serving(BILLING), '/v1/charges/ch_1', { headers: { accept } })
    expect(response.headers.get('content-type')).toBe(type)
  })

  test('keeps what fits of an example that breaks its schema', async () => {
    const properties = {
      id: { type: 'integer' },
      name: { type: 'string' },
      tags: { items: { type: 'string' } },
      at: {},
    }
    const { content } = jsonContent({ required: ['id', 'name'], properties })
    content['application/json'].example = '{"name": "Ann {id}", "tags": ["a", 7]}'
    const server = await serving(documentOf({ '/{id}': { get: { responses: { default: { content } } } } }))
    expect(await (await call(server, '/5')).json()).toEqual({ id: 1, name: 'Ann {id}', tags: ['a', 'string'] })
  })

  test('answers HEAD, leaves preflights to cors, and explains a miss', async () => {
    const server = await serving(BILLING, {}, { cors: true })
    expect(await statusOf(server, '/v1/charges', { method: 'HEAD' })).toBe(200)
    const headers = { origin: 'https://shop.test', 'access-control-request-method': 'POST' }
    expect(await statusOf(server, '/v1/charges', { method: 'OPTIONS', headers })).toBe(204)
    server.verify()
    expect(await textOf(server, '/v1/charge/ch_1')).toMatch(
      /no such operation in .*billing.yaml. The nearest is getCharge/,
    )
    expect(await textOf(server, '/charges')).toContain('Its paths begin with /v1, which basePath can change.')
    const wrongMethod = await call(server, '/v1/charges', { method: 'DELETE' })
    expect([wrongMethod.status, wrongMethod.headers.get('allow')]).toEqual([405, 'GET, POST, HEAD'])
    expect(server.unmatched).toHaveLength(3)
  })
})

describe('operation(id)', () => {
  test('is a route that starts from the documented reply', async () => {
    const server = await serving(BILLING, { checkReplies: 'strict' })
    const route = server
      .operation('createCharge')
      .replies([{}, { status: 402 }, { status: 402, body: { code: 'not_found' } }])
    const replies = []
    for (const _ of [1, 2, 3]) {
      const response = await charge(server)
      replies.push([response.status, response.headers.get('content-type'), await response.json()])
    }
    expect(replies).toEqual([
      [201, 'application/json', { id: 'ch_1', amount: 500, currency: 'eur' }],
      [402, 'application/problem+json', { code: 'card_declined' }],
      [402, 'application/problem+json', { code: 'not_found' }],
    ])
    expect(route.calls).toHaveLength(3)
    server.verify()
  })

  test('takes conditions, params and handlers, and leaves a more specific path alone', async () => {
    const server = await serving(BILLING)
    server.operation('getCharge').body({ id: '{id}' })
    server.operation('getCharge', { query: { gone: '1' } }).handle(() => ({ status: 404 }))
    expect(await textOf(server, '/v1/charges/ch_9')).toBe('{"id":"ch_9"}')
    expect(await textOf(server, '/v1/charges/ch_9?gone=1')).toBe('{"code":"card_declined"}')
    expect(await statusOf(server, '/v1/charges/latest')).toBe(204)
    server.verify()
  })

  test('names the nearest id, and needs a document', async () => {
    const server = await serving(BILLING)
    expect(() => server.operation('chargeCreate')).toThrow(
      /has no operationId "chargeCreate". The nearest is "\w+Charge"/,
    )
    expect(() => server.operation('createcharges')).toThrow('The nearest is "createCharge"')
    expect(() => server.route({ operation: 'getCharge', path: '/' })).toThrow('path cannot go with operation')
    await server.reset()
    expect(() => server.operation('getCharge')).toThrow('needs a document')
  })

  test('works as data, beside the option to which a reset returns', async () => {
    const openapi = { file: BILLING, basePath: '/' }
    const server = await started(new ContentServer({ openapi, routes: [{ operation: 'getCharge', status: 404 }] }))
    await server.reset()
    expect([await statusOf(server, '/charges/ch_1'), await statusOf(server, '/charges')]).toEqual([404, 200])
  })
})

describe("a route's reply", () => {
  const jsonFile = () => {
    const file = join(temporaryFolder(), 'charge.json')
    writeFileSync(file, '{"amount":"5"}')
    return file
  }

  test.for([
    ['a body', (route) => route.body({ amount: '5' })],
    ['a compressed body', (route) => route.body({ amount: '5' }).compress('gzip')],
    ['a file', (route) => route.file(jsonFile())],
    ['a handler', (route) => route.handle(() => ({ json: { amount: '5' } }))],
    ['a Response', (route) => route.handle(() => Response.json({ amount: '5' }))],
    [
      'a stream',
      (route) => route.headers({ 'Content-Type': 'application/json' }).body(['{"amount":', '"5"}'].values()),
    ],
  ])('from %s is sent as it is, and fails verify with its line', async ([, declare]) => {
    const server = await serving(BILLING)
    declare(server.get('/v1/charges/ch_1'))
    expect(await textOf(server, '/v1/charges/ch_1')).toBe('{"amount":"5"}')
    expect(problemsOf(server)).toMatch(
      /1 problem.*reply of GET \/v1\/charges\/ch_1 \(declared at .*replies.test.ts.* breaks getCharge .*\n +body.amount: expected an integer, got "5"/s,
    )
  })

  const LIST = { data: [], more: false }

  test.for([
    ['leaves out required fields', { body: { data: [{ amount: 5 }] } }, '', 'body.data[0].id: expected a value'],
    ['leaves out a required header', { body: LIST }, '', 'header X-Total: expected a value'],
    ['has no body', { headers: { 'X-Total': 1 } }, '', 'content-type: expected "application/json", got nothing'],
    ['is an undeclared 503', { status: 503, body: 'Down' }, '', 'status: expected 200, got 503'],
    ['is an undeclared 429', { status: 429 }, '', 'status: expected 200, got 429'],
    ['is an undeclared 404', { status: 404 }, 'status: expected 200, got 404'],
    ['has a wrong header', { body: LIST, headers: { 'X-Total': 'many' } }, 'header X-Total: expected an integer'],
    ['has another type', { body: '<p>Hi</p>' }, 'expected "application/json", got "text/html; charset=utf-8"'],
    ['is not JSON', { text: '{', headers: { 'Content-Type': 'application/json' } }, 'body: expected JSON, got "{"'],
    [
      'has a writeOnly field',
      { body: { data: [{ card: '4242' }] } },
      'data[0].card: expected nothing, as it is writeOnly',
    ],
    ['has a misspelt field', { body: { data: [{ amont: 5 }] } }, 'no such field (did you mean amount?), got 5'],
    ['has null where that is allowed', { body: { ...LIST, data: [{ note: null }] } }, '', 'data[0].id'],
    ['is a fault', { fault: 'close' }, '', ''],
    ['is unchecked', { status: 418, unchecked: true }, '', ''],
  ])('that %s is judged alike, used or not', async ([, reply, usual, strict = usual]) => {
    for (const [checkReplies, words] of [
      [true, usual],
      ['strict', strict],
      [false, ''],
    ]) {
      const server = await serving(BILLING, { checkReplies })
      server.route({ method: 'GET', path: '/v1/charges', ...reply })
      const unused = problemsOf(server)
      await textOf(server, '/v1/charges').catch(() => {})
      for (const problems of [unused, problemsOf(server)])
        expect(problems).toEqual(words && expect.stringContaining(words))
    }
  })

  test('to an operation that the API lacks fails verify, unless it is outside the API or a 404', async () => {
    const server = await serving(BILLING)
    server.get('/health')
    server.get('/v1/refunds').status(404)
    server.any('/v1/*').status(503)
    await Promise.all(['/health', '/v1/refunds', '/v1/other'].map((path) => statusOf(server, path)))
    server.verify()
    server.post('/v1/charge')
    await statusOf(server, '/v1/charge', { method: 'POST' })
    expect(problemsOf(server)).toMatch(
      /POST \/v1\/charge .*\n +there is no such operation .* The nearest is createCharge/,
    )
  })

  test("that is an upstream's is not judged", async () => {
    const upstream = (await started(new ContentServer())).serveContent('Tea', 418)
    const server = await serving(BILLING)
    server.operation('listCharges').forward(upstream.url)
    expect(await statusOf(server, '/v1/charges')).toBe(418)
    server.verify()
  })
})

test.for([
  ['get', '/v1/charge/{id}', 'The nearest is getCharge'],
  ['put', '/v1/charges/{id}', 'no such operation'],
  ['get', '/charges/{id}', 'The nearest is getCharge (GET /v1/charges/{id}). Its paths begin with /v1'],
  ['get', '/v1/{collection}', ''],
  ['get', '/oauth/{step}', ''],
])('the unused route %s %s is reported if it could take no operation', async ([method, path, words]) => {
  const server = await serving(BILLING)
  server[method](path).status(500)
  expect(problemsOf(server)).toEqual(words && expect.stringContaining(words))
})

test('the path / under a base path is served with and without its slash', async () => {
  const server = await serving(documentOf({ '/': { get: { operationId: 'root' } } }), { basePath: '/v1.0' })
  server.operation('root').status(202).times(2)
  const statuses = []
  for (const path of ['/v1.0', '/v1.0/', '/v1.0', '/v1.0/']) statuses.push(await statusOf(server, path))
  expect(statuses).toEqual([202, 202, 200, 200])
})

test('two documents share a server, each under its base path', async () => {
  const server = await serving(BILLING)
  server.openapi(documentOf({ '/ping': { get: { operationId: 'ping', responses: { 202: {} } } } }))
  server.operation('getCharge').status(404)
  const paths = ['/ping', '/v1/charges', '/v1/charges/ch_1']
  expect(await Promise.all(paths.map((path) => statusOf(server, path)))).toEqual([202, 200, 404])
  server.verify()
})
