import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { ContentServer, respond } from 'localserver'
import { describe, expect, test } from 'vitest'
import { openPage } from '../support/browser.js'
import { call, failureOf, nodeRequest, postJson, rawReply, statusOf, textOf } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'

const start = (options = {}) => started(new ContentServer(options))

describe('paths', () => {
  test.for([
    ['/users/{id}', '/users/a%2Fb%20c?x=1', { id: 'a/b c' }],
    ['/users/:id/posts/:post', '/users/1/posts/2', { id: '1', post: '2' }],
    ['/files/{name}.{ext}', '/files/a.tar.gz', { name: 'a', ext: 'tar.gz' }],
    ['/files/*', '/files/a/b', { '*': 'a/b' }],
    ['/files/*', '/files', { '*': '' }],
    ['/api*', '/apiary/x', { '*': 'ary/x' }],
    ['*', '/', { '*': '' }],
    ['/hello?name={name}&v=1', '/hello?v=1&x=2&name=A+B', { name: 'A B' }],
    [/^\/v(?<version>\d+)(?<rest>\/x)?$/g, '/v12', { version: '12' }],
    ['/café au lait', '/caf%c3%a9%20au%20lait', {}],
    ['/caf%C3%A9/%41', '/%63af%C3%A9/A', {}],
    ['/a.b+(c)[d]$^|*/{2}/e:f/100%', '/a.b+(c)[d]$^|*/%7B2%7D/e:f/100%25', {}],
    ['/users/{id}', '/users/', undefined],
    ['/users/{id}', '/users/1/', undefined],
    ['/a.b', '/axb', undefined],
    ['/a/b', '/a%2Fb', undefined],
    ['/a', '/A', undefined],
    ['/files/*', '/filesystem', undefined],
    ['/hello?name={name}', '/hello', undefined],
  ])('%s on %s gives %j', async ([path, target, params]) => {
    const server = await start()
    const route = server.get(path)
    for (const _ of [1, 2]) expect((await nodeRequest(server, target)).status).toBe(params ? 200 : 404)
    expect(route.calls[0]?.params).toEqual(params)
  })
})

describe('conditions', () => {
  const form = (body) => ({ method: 'POST', body: new URLSearchParams(body) })
  const typed = (type) => ({ method: 'POST', body: '{}', headers: { 'Content-Type': type } })
  test.for([
    [{ query: { page: 2, q: /^a/ } }, ['?q=ab&page=%32&x'], ['?q=ba&page=2']],
    [{ query: { tag: ['a', 'b'] } }, ['?tag=a&tag=b'], ['?tag=a']],
    [{ query: { tag: 'b', debug: null } }, ['?tag=a&tag=b'], ['?tag=b&debug']],
    [{ query: { page: expect.any(Number) } }, ['?page=3'], ['?page=x']],
    [
      { headers: { 'X-API-Key': 'k' } },
      ['', { headers: { 'x-api-KEY': 'k' } }],
      ['', { headers: { 'x-api-key': 'K' } }],
    ],
    [
      { headers: { 'content-type': 'application/json' } },
      ['', typed('Application/JSON; charset=UTF-8')],
      ['', typed('text/json')],
    ],
    [
      { headers: { 'content-type': 'application/json; charset=utf-8' } },
      ['', typed('application/ld+json')],
      ['', typed('application/json; charset=latin1')],
    ],
    [
      { json: { a: { b: 1 }, c: [{ d: /x/ }] } },
      ['', postJson({ c: [{ e: 0, d: 'xy' }], z: 1, a: { b: 1 } })],
      ['', postJson({ a: { b: 1 }, c: [{ d: 'x' }, {}] })],
    ],
    [
      { json: { n: expect.any(Number), at: new Date(0) } },
      ['', postJson({ n: 1, at: new Date(0) })],
      ['', postJson({ n: '1', at: new Date(0) })],
    ],
    [{ json: null }, ['', postJson(null)], ['', postJson({})]],
    [
      { json: { a: 1 } },
      ['', { method: 'POST', body: gzipSync('{"a":1.0}'), headers: { 'content-encoding': 'gzip' } }],
      ['', { method: 'POST', body: '{a:1}' }],
    ],
    [{ form: { a: 'é ü' } }, ['', form('b=1&a=é+ü')], ['', form('a=e')]],
    [{ body: /^he/ }, ['', { method: 'PUT', body: 'hello' }], ['', { method: 'PUT', body: 'oh' }]],
    [
      { body: Buffer.from([0xff]) },
      ['', { method: 'PUT', body: Buffer.from([0xff]) }],
      ['', { method: 'PUT', body: Buffer.from([0xfe]) }],
    ],
    [{ where: (request) => request.params.name === 'x' && 'ok' in request.query }, ['?ok'], ['?no']],
  ])('condition %# takes one request and not the other', async ([conditions, [goodQuery, good], [badQuery, bad]]) => {
    const server = await start()
    server.any('/{name}', conditions)
    expect([await statusOf(server, `/x${goodQuery}`, good), await statusOf(server, `/x${badQuery}`, bad)]).toEqual([
      200, 404,
    ])
  })
})

describe('who answers', () => {
  test('limited routes oldest first, then the most specific, then the newest, then serveContent', async () => {
    const server = await start()
    server.get('/a/b', { query: { q: '1' } }).body('conditions')
    server.get('/a/b').body('old literal')
    server.get('/a/b').body('literal')
    server.get('/a/{x}').body('param')
    server.get('/a/*').body('wildcard')
    server.get(/^\/[ar]/).body('regexp')
    server.get('/*').body('first').once()
    server.get('/a/b').body('second').times(2)
    server.serveContent('canned')
    const replies = []
    for (const path of ['/a/b', '/a/b', '/a/b', '/a/b', '/a/b?q=1', '/a/c', '/a/c/d', '/r', '/z'])
      replies.push(await textOf(server, path))
    expect(replies).toEqual([
      'first',
      'second',
      'second',
      'literal',
      'conditions',
      'param',
      'wildcard',
      'regexp',
      'canned',
    ])
    server.verify()
  })

  test('HEAD falls back to GET unless it has its own route', async () => {
    const server = await start()
    server.head('/own').status(202)
    server.get('/{any}').body('four')
    expect((await call(server, '/x', { method: 'HEAD' })).headers.get('content-length')).toBe('4')
    expect(await statusOf(server, '/own', { method: 'HEAD' })).toBe(202)
  })

  test('each method has its own function, and a route may be plain data', async () => {
    const server = await start({ routes: [{ method: 'purge', path: '/', code: 202, text: '<b>', headers: { A: 1 } }] })
    for (const name of ['get', 'post', 'put', 'patch', 'delete', 'options']) server[name]('/').body(name)
    for (const name of ['get', 'post', 'put', 'patch', 'delete', 'options'])
      expect(await textOf(server, '/', { method: name.toUpperCase() })).toBe(name)
    expect(await rawReply(server, 'PURGE / HTTP/1.1')).toMatch(
      /^HTTP\/1.1 202 Accepted\r\nA: 1\r\nContent-Type: text\/plain.*<b>$/s,
    )
  })
})

describe('replies', () => {
  test('the methods chain, and later headers replace earlier ones of their name', async () => {
    const server = await start()
    server.get('/').status(299, 'Fine').headers({ A: '1', B: '1' }).headers({ a: '2' }).json('text').chunked()
    expect(await rawReply(server)).toBe(
      'HTTP/1.1 299 Fine\r\nB: 1\r\na: 2\r\nContent-Type: application/json\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n6\r\n"text"\r\n0\r\n\r\n',
    )
  })

  test('a file is read at each request, with the type of its extension', async () => {
    const file = join(temporaryFolder(), 'a.css')
    const server = await start()
    server.get('/').file(file)
    server.get('/small').file(file).compress()
    for (const text of ['', 'b'.repeat(200_000)]) {
      writeFileSync(file, text)
      const { headers, body } = await nodeRequest(server)
      expect([headers['content-type'], headers['content-length'], `${body}`]).toEqual([
        'text/css; charset=utf-8',
        `${text.length}`,
        text,
      ])
      expect(await textOf(server, '/small')).toBe(text)
    }
  })

  test('a handler may be sync or async, return a Response, and lean on its route', async () => {
    const server = await start()
    server
      .post('/sync')
      .status(201)
      .handle((request) => ({ body: { hi: request.json().name } }))
    server.get('/async/{id}').handle(async ({ params }) => ({ status: 202, text: `${params.id} {id}` }))
    server
      .get('/response')
      .headers({ A: '1' })
      .handle(() => new Response('made', { status: 203 }))
    const replies = [
      await call(server, '/sync', postJson({ name: 'Ann' })),
      await call(server, '/async/7'),
      await call(server, '/response'),
    ]
    expect(await Promise.all(replies.map(async (reply) => `${reply.status} ${await reply.text()}`))).toEqual([
      '201 {"hi":"Ann"}',
      '202 7 {id}',
      '203 made',
    ])
    expect(replies[2].headers.get('a')).toBe('1')
  })

  test("a param's value stays data in JSON, HTML and headers, and other braces stay", async () => {
    const value = '"<b>&\r\nX: é;{v}$&'
    const server = await start()
    server.get('/json/{v}').body({ a: ['{v} {other}'] })
    server.get('/bare/{v}').body('{"v": {v}}')
    server.get('/html/{v}').body('<p title="{v}">')
    server.get('/text/{v}').body('{v}').headers({ 'X-V': 'is {v}', Location: '/next/{v}' })
    const get = (kind, given = value) => call(server, `/${kind}/${encodeURIComponent(given)}`)
    expect(await (await get('json')).json()).toEqual({ a: [`${value} {other}`] })
    expect([await (await get('bare')).json(), await (await get('bare', '7')).json()]).toEqual([{ v: value }, { v: 7 }])
    expect(await (await get('html')).text()).toBe('<p title="&quot;&lt;b&gt;&amp;\r\nX: é;{v}$&amp;">')
    const reply = await get('text')
    expect([reply.headers.get('x-v'), reply.headers.get('location')]).toEqual([
      'is %22<b>&%0D%0AX: %C3%A9%3B{v}$&',
      `/next/${encodeURIComponent(value)}`,
    ])
    expect(await reply.text()).toBe(value)
    expect((await get('text', '<html>')).headers.get('content-type')).toBe('text/plain; charset=utf-8')
  })
})

test('with cors, a page in Chromium reads routes, mounted apps and misses; without, it cannot', async (context) => {
  const [site, open, closed] = [await start(), await start({ cors: true }), await start()]
  open.put('/a').body('a').headers({ 'X-Total': 7 })
  open.mount('/app', (_req, res) => res.end('app'))
  const page = await openPage(context)
  await page.goto(site.serveContent('<p>').url)
  const put = (url) =>
    page.evaluate(async (target) => {
      const reply = await fetch(target, { method: 'PUT', credentials: 'include', headers: { 'X-Key': '1' } })
      return `${reply.status} ${reply.headers.get('x-total')}`
    }, url)
  expect([await put(open.urlFor('/a')), await put(open.urlFor('/app')), await put(open.urlFor('/none'))]).toEqual([
    '200 7',
    '200 null',
    '404 null',
  ])
  expect(open.unmatched.map(({ method }) => method)).toEqual(['PUT'])
  await expect(put(closed.url)).rejects.toThrow('Failed to fetch')
})

describe('respond', () => {
  test('it is a started server with one route and its calls', async () => {
    await using api = await respond({ json: { a: 1 }, path: '/a', method: 'POST', status: 201 })
    await api.reset()
    const reply = await call(api, '/a', { method: 'POST' })
    expect([reply.status, await reply.json(), api.calls.length]).toEqual([201, { a: 1 }, 1])
  })

  test('disposing it stops it and verifies', async () => {
    const api = await respond({ text: '', path: '/a' })
    await statusOf(api, '/b')
    await expect(api[Symbol.asyncDispose]()).rejects.toThrow('No route matches GET /b')
    expect(api.running).toBe(false)
  })

  test('it takes exactly one body', async () => {
    await expect(respond({})).rejects.toThrow('exactly one of json, text and body, but got none')
    await expect(respond({ json: null, text: '' })).rejects.toThrow('but got json and text')
  })
})

test.for([
  [(server) => server.get('users'), 'get(): path "users" must start with "/"'],
  [(server) => server.get('http://a.test/'), 'no scheme or host'],
  [(server) => server.get('/{id'), 'has a brace'],
  [(server) => server.get('/{a}/:a'), 'names the param a twice'],
  [(server) => server.get('/a/:id?'), 'has an optional param'],
  [(server) => server.get('/', () => {}), 'Give a handler to .handle()'],
  [(server) => server.get('/a#b'), 'which a client never sends'],
  [(server) => server.get(), 'path must be a string or a RegExp'],
  [(server) => server.get('/', { heders: {} }), 'Did you mean headers?'],
  [(server) => server.get('/', { json: { f() {} } }), 'it holds a function'],
  [(server) => server.get('/').status(1000), '.status(): status must be a whole number from 200 to 599, but got 1000'],
  [(server) => server.get('/').status(200, 'a\nb'), 'reason must be one line'],
  [(server) => server.get('/').headers({ 'A:': 'b' }), "a header's name is"],
  [(server) => server.get('/').headers({ A: '日本' }), 'beyond Latin-1'],
  [(server) => server.get('/').times(0), 'times must be a whole number, 1 or more'],
  [(server) => server.get('/').delay(), 'but got undefined'],
  [(server) => server.get('/').fault('rest'), 'Did you mean "reset"?'],
  [(server) => server.get('/').rateLimit({ max: 1 }), 'rateLimit.window is missing'],
  [(server) => server.get('/').sse([{ event: 'a\nb' }]), 'sse[0].event must be one line'],
  [(server) => server.route({ path: '/', body: 'a', json: {} }), 'a reply has one body'],
  [(server) => server.route({ path: '/', method: 'GET /' }), 'method must be an HTTP method'],
])('a wrong route is refused where it is declared (%#)', async ([declare, message]) => {
  expect(await failureOf(() => declare(new ContentServer()))).toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringContaining(message),
  })
})
