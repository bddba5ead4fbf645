import { describe, expect, test } from 'vitest'
import { call, postJson, statusOf } from '../support/http.js'
import { BILLING, CHARGE, differencesIn, documentOf, problemsOf, serving } from './support.js'

test('a request that breaks the document gets 400 with each difference, reaches no route, and fails verify', async () => {
  const server = await serving(BILLING)
  const route = server.operation('createCharge').once()
  const response = await call(server, '/v1/charges', postJson({ id: 'ch_1', amount: 0, currency: 'EUR' }))
  expect(response.status).toBe(400)
  expect((await response.text()).split('\n')).toEqual([
    expect.stringMatching(/^POST \/v1\/charges breaks createCharge \(POST \/v1\/charges\) in .*billing.yaml:$/),
    '  body.card: expected a value, got nothing',
    '  body.id: expected nothing, as it is readOnly, got "ch_1"',
    '  body.amount: expected more than 0, got 0',
    '  body.currency: expected "eur" or "usd", got "EUR"',
    '',
  ])
  expect(route.calls).toEqual([])
  expect(await statusOf(server, '/v1/charges', postJson(CHARGE))).toBe(201)
  expect(problemsOf(server)).toMatch(/1 problem.*body.currency/s)
})

test('unchecked() frees one route, and checkRequests: false all', async () => {
  const server = await serving(BILLING)
  server.operation('listCharges', { query: { limit: 'all' } }).unchecked()
  expect([await statusOf(server, '/v1/charges?limit=all'), await statusOf(server, '/v1/charges?limit=0')]).toEqual([
    200, 400,
  ])
  expect(await statusOf(await serving(BILLING, { checkRequests: false }), '/v1/charges?limit=0')).toBe(200)
})

test.for([
  [{}, 'body: expected a value, got nothing'],
  [{ body: '{}' }, 'header content-type: expected "application/json", got "text/plain;charset=UTF-8"'],
  [{ ...postJson({}), body: '{"a":' }, 'body: expected JSON, got "{\\"a\\":"'],
  [{ ...postJson({}), body: `${'['.repeat(9000)}${']'.repeat(9000)}` }, 'body: it is nested more than 200 deep'],
  [postJson({ ...CHARGE, amount: 2 ** 31 }), 'body.amount: expected at most 2147483647, got 2147483648'],
  [postJson({ ...CHARGE, '\ud800\n': 1 }), 'body: the key "\\ud800\\n" is not Unicode text'],
  [{ body: 'x', headers: { 'content-encoding': 'gzip' } }, expect.stringContaining('gzip')],
])('a wrong body is explained: case %#', async ([init, line]) => {
  expect(await differencesIn(await serving(BILLING), '/v1/charges', { method: 'POST', ...init })).toEqual([line])
})

describe('parameter styles', () => {
  const SCHEMAS = {
    number: { type: 'integer', const: 5 },
    list: { type: 'array', items: { type: 'integer' }, const: [3, 4] },
    object: {
      type: 'object',
      properties: { r: { type: 'integer' }, on: { type: 'boolean' } },
      const: { r: 1, on: true },
    },
  }

  // Each row gives the number, the list and the object as the specification's table writes them.
  test.for([
    ['path', 'simple', false, '5', '3,4', 'r,1,on,true'],
    ['path', 'simple', true, '5', '3,4', 'r=1,on=true'],
    ['path', 'label', false, '.5', '.3,4', '.r,1,on,true'],
    ['path', 'label', true, '.5', '.3.4', '.r=1.on=true'],
    ['path', 'matrix', false, ';p=5', ';p=3,4', ';p=r,1,on,true'],
    ['path', 'matrix', true, ';p=5', ';p=3;p=4', ';r=1;on=true'],
    ['query', undefined, undefined, 'p=5', 'p=3&p=4', 'r=1&on=true'],
    ['query', 'form', false, 'p=5', 'p=3%2C4', 'p=r,1,on,true'],
    ['query', 'spaceDelimited', false, 'p=5', 'p=3%204', 'p=r+1+on+true'],
    ['query', 'pipeDelimited', false, 'p=5', 'p=3|4', 'p=r|1|on|true'],
    ['query', 'deepObject', true, 'p=5', 'p[0]=3&p[1]=4', 'p[r]=1&p%5Bon%5D=true'],
    ['header', undefined, false, '5', '3, 4', 'r,1,on,true'],
    ['header', 'simple', true, '5', '3,4', 'r=1,on=true'],
    ['cookie', 'form', false, 'a=b; p=5', 'p=3,4', 'p=r,1,on,true'],
  ])('in the %s, %s with explode %s', async ([place, style, explode, ...texts]) => {
    const pathOf = (kind) => `/${kind}${place === 'path' ? '/{p}' : ''}`
    const operationOf = (schema) => ({
      get: { parameters: [{ name: 'p', in: place, required: true, style, explode, schema }] },
    })
    const server = await serving(
      documentOf(
        Object.fromEntries(Object.entries(SCHEMAS).map(([kind, schema]) => [pathOf(kind), operationOf(schema)])),
      ),
    )
    const send = (kind, text) => {
      const target = { path: `/${text}`, query: `?${text}` }[place] ?? ''
      return differencesIn(server, `/${kind}${target}`, {
        headers: { header: { p: text }, cookie: { cookie: text } }[place],
      })
    }
    for (const [index, kind] of Object.keys(SCHEMAS).entries()) {
      expect(await send(kind, texts[index])).toEqual([])
      const wrong = await send(kind, texts[index].replace(/5$|4$|true$/, 'x'))
      expect(wrong.at(-1)).toMatch(new RegExp(`^${place} p(|\\[1\\]|\\.on): expected .*, got "x"$`))
    }
  })

  test.for([
    [{ in: 'query', required: true, schema: {} }, '/a', 'query p: expected a value, got nothing'],
    [{ in: 'query', schema: SCHEMAS.number }, '/a?p=5&p=5', "query p: expected an integer, got [ '5', '5' ]"],
    [{ in: 'query', schema: { type: 'integer' } }, '/a?p=', 'query p: expected an integer, got ""'],
    [
      { in: 'query', explode: false, schema: SCHEMAS.list },
      '/a?p=3&p=4',
      `query p: expected one value with "," between its items, got [ '3', '4' ]`,
    ],
    [
      { in: 'query', explode: false, schema: SCHEMAS.object },
      '/a?p=r',
      'query p: expected names and values in the style form, got "r"',
    ],
    [{ in: 'path', style: 'label', schema: {} }, '/5', 'path p: expected the style label, which begins ".", got "5"'],
    [{ in: 'query', content: { 'application/json': { schema: SCHEMAS.object } } }, '/a?p={"r":1,"on":true}', undefined],
    [{ in: 'query', content: { 'application/json': { schema: {} } } }, '/a?p={r}', 'query p: expected JSON, got "{r}"'],
    [{ in: 'query', schema: { anyOf: [{ type: 'integer' }, { enum: ['now'] }] } }, '/a?p=now', undefined],
    [{ in: 'query', schema: { type: 'string', maxLength: 3 } }, '/a?p=007&other=1', undefined],
    [{ in: 'query', required: 'yes' }, '/a', expect.stringContaining('required must be true or false, but is "yes"')],
    [{ in: 'query', type: 'integer' }, '/a', expect.stringContaining('type is written as in Swagger 2.0')],
    [{ in: 'query', required: true, schema: { properties: { page: {} } } }, '/a', undefined],
    [
      { in: 'query', required: true, schema: { required: ['page'] } },
      '/a',
      'query p.page: expected a value, got nothing',
    ],
    [{ in: 'query', schema: { type: ['boolean', 'null'] } }, '/a?p=True', undefined],
    [
      { in: 'query', schema: { type: ['boolean', 'null'] } },
      '/a?p=null',
      'query p: expected a boolean or null, got "null"',
    ],
    [{ in: 'path', schema: { const: 'src/a.ts' } }, '/src%2Fa.ts', undefined],
  ])('case %#', async ([parameter, target, line]) => {
    const server = await serving(documentOf({ '/{p}': { get: { parameters: [{ name: 'p', ...parameter }] } } }))
    expect((await differencesIn(server, target))[0]).toEqual(line)
  })
})

describe('forms', () => {
  const schema = {
    type: 'object',
    additionalProperties: false,
    required: ['count'],
    properties: {
      count: { type: 'integer' },
      sizes: { type: 'array', items: { type: 'integer' } },
      tags: { type: 'array', items: { enum: ['a', 'b'] } },
      meta: { type: 'object', additionalProperties: { type: 'boolean' } },
      lines: {
        type: 'array',
        items: { type: 'object', required: ['price'], properties: { price: { type: 'number' } } },
      },
      photo: { type: 'string', format: 'binary' },
    },
  }
  const media = { schema, encoding: { tags: { explode: false }, photo: { contentType: 'image/png, image/jpeg' } } }
  const content = { 'application/x-www-form-urlencoded': media, 'multipart/form-data': media }
  const document = documentOf({ '/': { post: { requestBody: { required: true, content } } } })

  test.for([
    ['count=1&sizes=1&sizes=2&tags=a,b&meta[x]=true&lines[0][price]=1.5&lines[1][price]=2', []],
    ['count=1&sizes[]=1&meta={"0":false}', []],
    ['count=1&meta[0]=true', []],
    ['', ['body.count: expected a value, got nothing']],
    [
      'count=one&tags=a,c',
      ['body.count: expected an integer, got "one"', 'body.tags[1]: expected "a" or "b", got "c"'],
    ],
    ['count=1&lines[0][cost]=1', ['body.lines[0].price: expected a value, got nothing']],
    ['count=1&__proto__[x]=1', [expect.stringContaining('body.__proto__: expected nothing')]],
  ])('%s', async ([text, lines]) => {
    const server = await serving(document)
    const multipart = new FormData()
    for (const [name, value] of new URLSearchParams(text)) multipart.append(name, value)
    for (const body of [new URLSearchParams(text), multipart]) {
      expect(await differencesIn(server, '/', { method: 'POST', body })).toEqual(lines)
    }
  })

  test('an upload has its type checked, and a JSON part its content', async () => {
    const server = await serving(document)
    const send = (type, meta) => {
      const body = new FormData()
      body.set('count', '1')
      body.set('photo', new Blob([new Uint8Array([0, 255])], { type }), 'me')
      body.set('meta', new Blob([meta], { type: 'application/json' }))
      return differencesIn(server, '/', { method: 'POST', body })
    }
    expect(await send('image/png', '{"x":true}')).toEqual([])
    const body = new FormData()
    for (const [name, value] of Object.entries({ count: 1, photo: {} })) body.set(name, value)
    expect(await differencesIn(server, '/', { method: 'POST', body })).toEqual([
      'body.photo: expected a file, got the text "[object Object]"',
    ])
    expect(await send('image/png', '{"x":1}')).toEqual(['body.meta.x: expected a boolean, got 1'])
    expect(await send('text/html', '{}')).toEqual([
      'the type of body.photo: expected "image/png" or "image/jpeg", got "text/html"',
    ])
  })
})

test('other bodies are checked as text, taken as files, or reported as beyond checking', async () => {
  const content = {
    'text/plain': { schema: { type: 'string', maxLength: 2 } },
    'image/*': { schema: { type: 'string', format: 'binary' } },
    'application/xml': { schema: { type: 'object' } },
  }
  const server = await serving(documentOf({ '/': { put: { requestBody: { content } }, post: {} } }))
  const send = (type, method = 'PUT') =>
    differencesIn(server, '/', { method, body: '<a/>', headers: { 'content-type': type } })
  expect(await send('image/png')).toEqual([])
  expect(await send('text/plain')).toEqual(['body: expected at most 2 characters, got "<a/>"'])
  expect(await send('application/xml')).toEqual([
    expect.stringContaining('cannot be checked against a body of the type application/xml'),
  ])
  expect(await send('text/plain', 'POST')).toEqual(['body: expected nothing, got "<a/>"'])
})

describe('security', () => {
  const securitySchemes = {
    basic: { type: 'http', scheme: 'basic' },
    token: { type: 'oauth2', flows: {} },
    header: { type: 'apiKey', in: 'header', name: 'X-Key' },
    query: { type: 'apiKey', in: 'query', name: 'key' },
    cookie: { type: 'apiKey', in: 'cookie', name: 'sid' },
  }
  const paths = {
    '/': { get: {} },
    '/open': { get: { security: [] } },
    '/optional': { get: { security: [{ basic: [] }, {}] } },
    '/keys': { get: { security: [{ header: [], query: [] }, { cookie: [] }] } },
  }
  const document = documentOf(paths, {
    security: [{ basic: [] }, { token: ['read'] }],
    components: { securitySchemes },
  })

  test.for([
    ['/', { authorization: 'bearer t' }, 200],
    ['/', { authorization: `Basic ${btoa('sk_test:')}` }, 200],
    ['/', { authorization: 'Basic sk_test' }, 401],
    ['/', { authorization: 'Bearer ' }, 401],
    ['/open', {}, 200],
    ['/optional', {}, 200],
    ['/keys?key=1', { 'x-key': '1' }, 200],
    ['/keys', { 'x-key': '1' }, 401],
    ['/keys', { cookie: 'a=1; sid=2' }, 200],
  ])('%s with %j gets %i', async ([path, headers, status]) => {
    expect(await statusOf(await serving(document), path, { headers })).toBe(status)
  })

  test('the 401 names what would do, and shows no value', async () => {
    const server = await serving(document)
    const response = await call(server, '/', { headers: { authorization: 'secret-token' } })
    expect(response.headers.get('www-authenticate')).toBe('Basic realm="api", Bearer realm="api"')
    expect(problemsOf(server)).toContain(
      'expected Authorization: Basic … or Authorization: Bearer …, got an Authorization',
    )
    expect(problemsOf(server)).not.toContain('secret-token')
    expect(await differencesIn(server, '/keys?key=1')).toEqual([
      'credentials: expected the header X-Key or the cookie sid, got nothing',
    ])
  })
})

test.for([
  [[], '/ping'],
  [[{ url: 'https://api.shop.test/' }], '/ping'],
  [[{ url: '/api/v2/' }, { url: '/other' }], '/api/v2/ping'],
  [[{ url: 'v2' }], '/v2/ping'],
  [[{ url: './v2' }], '/v2/ping'],
  [[{ url: 'api.shop.test/v2' }], '/v2/ping'],
  [
    [
      {
        url: '{scheme}://shop.test:{port}/{base}',
        variables: { scheme: { default: 'https' }, base: { default: 'a/b' } },
      },
    ],
    '/a/b/ping',
  ],
])('the servers %j put /ping at %s, and an operation may have its own', async ([servers, path]) => {
  const paths = {
    '/ping': { get: {} },
    '/files/{a.b}:copy*': { servers: [{ url: '/x' }], get: { servers: [{ url: '/up' }] } },
  }
  const server = await serving(documentOf(paths, { servers }))
  expect([await statusOf(server, path), await statusOf(server, '/up/files/1:copy*')]).toEqual([200, 200])
  expect(await statusOf(server, '/up/files/1:copy2')).toBe(404)
})
