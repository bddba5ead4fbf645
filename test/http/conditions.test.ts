import axios from 'axios'
import fc from 'fast-check'
import { ContentServer } from 'localserver'
import qs from 'qs'
import { describe, expect, test } from 'vitest'
import { parseExactJson, stringifyJson } from '../../src/core/json.js'
import { call, failureOf, nodeRequest, statusOf, textOf } from '../support/http.js'
import { started } from '../support/programs.js'

const seed = 20_261_221
const start = () => started(new ContentServer())

describe('nested values', () => {
  test.for([
    [
      { tag: ['a', 'b'] },
      ['tag=a&tag=b', 'tag[]=a&tag[]=b', 'tag[1]=b&tag[0]=a'],
      ['tag[]=a', 'tag[]=b&tag[]=a', 'tag[0]=a&tag[1]=b&tag[2]=c', 'tag[0]=a&tag[2]=b', 'tag=a,b'],
    ],
    [{ tag: 'b' }, ['tag[]=a&tag[]=b', 'tag[0]=b'], ['tag[x]=b', 'tags=b']],
    [{ tag: [] }, ['', 'tags[]=a'], ['tag[]=a', 'tag[0]=a', 'tag[x]=a']],
    [{ filter: null }, ['filters[a]=1'], ['filter[a]=1', 'filter[]=1']],
    [{ 'tag[]': ['a'], tag: null }, ['tag[]=a'], ['tag=a', 'tag[0]=a', 'tag[]=a&tag=a']],
    [{ 'a[b]': 1 }, ['a[b]=1'], ['a=1']],
    [
      { a: { b: { c: 1 }, gone: null } },
      ['a[b][c]=1&a[d]=2', 'a%5Bb%5D%5Bc%5D=1'],
      ['a[b]=1', 'a[c]=1', 'a[b][c]=1&a[gone]='],
    ],
    [
      { items: [{ id: 1 }, { id: /^2/ }] },
      ['items[0][id]=1&items[0][n]=5&items[1][id]=22', 'items[][id]=1&items[][id]=2'],
      ['items[0][id]=1', 'items[][id]=1&items[][id]=2&items[][id]=3'],
    ],
    [{ items: [{ id: 1 }] }, ['items[][id]=1&items[][n]=5'], ['items[][id]=1&items[][n]=5&items[][n]=6']],
    [{ items: [{ id: 1 }, { gift: null }] }, ['items[0][id]=1&items[1][id]=2'], ['items[0][id]=1', 'items[][id]=1']],
    [
      {
        items: [
          { id: 1, gift: null },
          { id: 2, gift: true },
        ],
      },
      ['items[0][id]=1&items[1][id]=2&items[1][gift]=true'],
      ['items[][id]=1&items[][gift]=true&items[][id]=2'],
    ],
    [{ m: expect.objectContaining({ a: '1' }) }, ['m[a]=1&m[b]=2'], ['m[a]=2', '']],
    [{ tag: expect.arrayContaining(['b']) }, ['tag[]=b', 'tag[0]=a&tag[1]=b'], ['tag=a', '']],
    [
      { since: new Date(0), id: 1234567890123456789n },
      ['since=1970-01-01T00:00:00.000Z&id=1234567890123456789'],
      ['since=1970-01-01T00:00:00.000Z&id=1234567890123456788'],
    ],
    [{ a: { constructor: null, ['__proto__']: 'x' } }, ['a[__proto__]=x'], ['a[b]=x']],
  ])('case %# holds alike for a query and a form', async ([fields, taken, missed]) => {
    const server = await start()
    server.get('/', { query: fields })
    server.post('/', { form: fields })
    for (const sent of [...taken, ...missed]) {
      const status = taken.includes(sent) ? 200 : 404
      const statuses = [
        await statusOf(server, `/?${sent}`),
        await statusOf(server, '/', { method: 'POST', body: sent }),
      ]
      expect(statuses, sent).toEqual([status, status])
    }
  })

  test("axios's params match as they were written", async () => {
    const server = await start()
    const params = { tag: ['sea', 'maps'], page: { size: 5 }, sort: [{ by: 'name' }], since: new Date(0) }
    server.get('/', { query: params, headers: { accept: 'application/json' } })
    expect((await axios.get(server.url, { params, proxy: false })).status).toBe(200)
  })

  test('a miss names each place in brackets', async () => {
    const server = await start()
    server.get('/', { query: { a: { b: 1, c: 'x' }, tag: ['a'], items: [{ id: 1 }] } })
    const lines = (await textOf(server, '/?a[b]=2&tag[]=a&tag[]=b&items[0][id]=7')).trim().split('\n')
    expect(lines.slice(2)).toEqual([
      '  query a[b]: expected 1, got "2"',
      '  query a[c]: expected "x", got nothing',
      "  query tag: expected [ 'a' ], got [ 'a', 'b' ]",
      '  query items[0][id]: expected 1, got "7"',
    ])
  })

  test('more keys are more specific, and a later change to the object changes nothing', async () => {
    const server = await start()
    const filter = { a: 1, b: 2 }
    server.get('/', { query: { filter } }).text('both')
    server.get('/', { query: { filter: { a: 1 } } }).text('one')
    filter.b = 3
    expect(await textOf(server, '/?filter[a]=1&filter[b]=2')).toBe('both')
  })

  test('a value that no client can send is refused', async () => {
    const loop = {}
    loop.again = loop
    const refusal = async (query) => (await failureOf(() => new ContentServer().get('/', { query }))).message
    expect(await refusal({ a: { b: undefined } })).toContain('query.a.b must be')
    expect(await refusal({ a: new Map() })).toContain('query.a must be')
    expect(await refusal({ loop })).toContain('nested more than 100 deep')
  })

  test('any value that qs encodes matches itself, and no longer once a leaf is changed', async () => {
    const server = await start()
    const key = fc.oneof(
      fc.constantFrom('a', 'b', '0', '1', 'é', 'a b', 'x.y', 'k[1]'),
      fc.stringMatching(/^[\w&=%+]{1,4}$/),
    )
    const leaf = fc.oneof(fc.string({ unit: 'grapheme', maxLength: 4 }), fc.integer(), fc.boolean(), fc.bigInt())
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        leaf,
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(key, tie('value'), { maxKeys: 3 }),
      ),
    }))
    const format = fc.constantFrom('indices', 'brackets', 'repeat')
    const property = fc.asyncProperty(value, value, format, async (first, second, arrayFormat) => {
      await server.reset()
      server.post('/', { form: { first, second } })
      const body = qs.stringify({ first, second }, { arrayFormat })
      expect(await textOf(server, '/', { method: 'POST', body })).toBe('')
      if (body) expect(await statusOf(server, '/', { method: 'POST', body: `${body}x` })).toBe(404)
    })
    await fc.assert(property, { seed, numRuns: 400 })
  })
})

describe('headers that are lists', () => {
  test.for([
    ['accept', 'application/json', 'application/json, text/plain, */*', 200],
    ['accept', 'text/plain', 'application/json, text/plain, */*', 404],
    ['accept', 'text/html', 'application/json;q=0.5, TEXT/html;level=1', 200],
    ['accept', 'text/html', '*/*, text/html', 200],
    ['accept', 'text/html', '*/*', 404],
    ['accept', 'text/html', 'text/html;q=0', 404],
    ['accept', 'application/json', 'application/vnd.api+json', 404],
    ['accept', 'a/b; version=2', 'a/b; version=1, a/b; version=2', 404],
    ['accept-language', 'de-CH', 'de-ch,de;q=0.9', 200],
    ['accept-language', 'de', 'de-CH,de;q=0.9', 404],
    ['accept-encoding', 'br', 'gzip, br;q=0.8', 200],
    ['accept-encoding', 'br', 'gzip, br;q=0', 404],
    ['cache-control', 'no-cache', 'max-age=0, no-cache', 200],
    ['cookie', 'sid=1,2', 'theme=dark; sid=1,2', 200],
    ['cookie', 'sid=1', 'theme=dark; sid=1,2', 404],
    ['if-none-match', '"a,b"', '"c", "a,b"', 200],
    ['if-none-match', ['"c"', '"a,b"'], '"c", "a,b"', 200],
    ['if-modified-since', 'Mon', 'Mon, 21 Dec 2026 10:00:00 GMT', 404],
    ['if-modified-since', 'Mon, 21 Dec 2026 10:00:00 GMT', 'Mon, 21 Dec 2026 10:00:00 GMT', 200],
    ['x-note', 'a', 'a, b', 404],
    ['accept-encoding', expect.not.stringContaining('gzip'), 'gzip, br', 404],
  ])('%s: %s against %s gives %i', async ([name, expected, sent, status]) => {
    const server = await start()
    server.get('/', { headers: { [name]: expected } })
    expect((await nodeRequest(server, '/', { headers: { [name]: sent } })).status).toBe(status)
  })

  test("a miss names the client's first choice", async () => {
    const server = await start()
    server.get('/', { headers: { Accept: 'text/csv' } })
    expect(await textOf(server, '/', { headers: { accept: 'text/csv;q=0.5, text/html' } })).toContain(
      'header accept: expected "text/csv", got "text/csv;q=0.5, text/html", whose first choice is "text/html"',
    )
  })
})

describe('numbers past 2^53', () => {
  const post = (body) => ({ method: 'POST', body })

  test('a BigInt tells neighbours apart, in a route and in a wait', async () => {
    const server = await start()
    server.post('/', { json: { id: 1234567890123456789n, small: 7n } }).json({ id: 1234567890123456789n })
    expect(await textOf(server, '/', post('{"id":1234567890123456788,"small":7}'))).toContain(
      'json.id: expected 1234567890123456789n, got 1234567890123456788n',
    )
    expect(await statusOf(server, '/', post('{"id":"1234567890123456789","small":7}'))).toBe(404)
    expect(await textOf(server, '/', post('{"id":1234567890123456789,"small":7}'))).toBe('{"id":1234567890123456789}')
    const inMatcher = { json: expect.objectContaining({ id: 1234567890123456789n }) }
    expect(await server.waitForRequest(inMatcher)).toBe(server.requests[2])
  })

  test('every kind of reply writes one', async () => {
    const server = await start()
    const id = -(2n ** 64n)
    server.serveContent({ id }, 200, { 'X-Id': id })
    server.get('/handled').handle(() => ({ body: [id] }))
    server.get('/events').sse([{ id, data: { id } }])
    const reply = await call(server)
    expect([reply.headers.get('x-id'), await reply.text()]).toEqual([`${id}`, `{"id":${id}}`])
    expect(await textOf(server, '/handled')).toBe(`[${id}]`)
    expect(await textOf(server, '/events')).toBe(`id: ${id}\ndata: {"id":${id}}\n\n`)
  })

  test('JSON with such numbers anywhere, and digits in its texts, is read and written back', () => {
    const large = fc.bigInt({ min: 2n ** 53n, max: 2n ** 200n })
    const text = fc.string({ unit: fc.constantFrom('"', '\\', '12345678901234567890', ':', '-', '__proto__') })
    const leaf = fc.oneof(
      large,
      large.map((n) => -n),
      text,
      fc.maxSafeInteger(),
      fc.double({ min: 1e-9, max: 1e9, noNaN: true }),
    )
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        leaf,
        fc.array(tie('value')),
        fc.dictionary(text, tie('value'), { noNullPrototype: true }),
      ),
    }))
    fc.assert(
      fc.property(value, (given) => void expect(parseExactJson(stringifyJson(given))).toEqual(given)),
      { seed, numRuns: 300 },
    )
  })
})

describe('paths', () => {
  test.for([
    ['/a?k={x}&k={y}', '/a?k=1&k=2', { x: '1', y: '2' }],
    ['/a?k={x}&k=1', '/a?k=1&k=2', { x: '2' }],
    ['/a?k={x}&k=id-{y}', '/a?k=id-7&k=2', { x: '2', y: '7' }],
    ['/a?k={x}&k={y}', '/a?k=1', undefined],
  ])('%s takes each value of %s once', async ([path, target, params]) => {
    const server = await start()
    const route = server.get(path)
    await statusOf(server, target)
    expect(route.calls[0]?.params).toEqual(params)
  })

  test.for([
    ['/users/*/posts', '/users/7/posts', '/users/{any}/posts'],
    ['/jobs/:id.json', '/jobs/7.json', '/jobs/{id}.json'],
    ['/:from-:to', '/a-b', '/{from}-{to}'],
    ['/*/img/*.png', '/a/img/b.png', '/{any}/img/{any2}.png'],
    ['/files/**', '/files/a/b', '/files/*'],
    ['/files/*rest', '/files/a/b', '/files/*'],
    ['/files/{proxy+}', '/files/a/b', '/files/*'],
    ['/files/(.*)', '/files/a/b', '/files/*'],
    ['/files/[...slug]', '/files/a/b', '/files/*'],
    ['/users/<int:id>?v={v}', '/users/7?v=1', '/users/{id}?v={v}'],
    ['/users/[id]', '/users/7', '/users/{id}'],
    ['/users/:id(\\d+)', '/users/7', '/users/{id}'],
    ['/users/{id:[0-9]+}', '/users/7', '/users/{id}'],
  ])('the miss of %s on %s says to write %s', async ([path, target, spelling]) => {
    const server = await start()
    server.get(path)
    server.get(`${target.split('?')[0]}s`)
    expect(await textOf(server, target)).toContain(`which is plain text here. Write "${spelling}"`)
    expect((await failureOf(server.waitForRequest(path, { timeout: 0 }))).message).toContain(`Write "${spelling}"`)
    server.get(spelling)
    expect(await statusOf(server, target)).toBe(200)
  })

  test('such a path still matches itself, and gets no hint for a request that it would not take either way', async () => {
    const server = await start()
    server.get('/users/*/posts')
    expect(await statusOf(server, '/users/*/posts')).toBe(200)
    expect(await textOf(server, '/users/7/likes')).not.toContain('Write')
  })
})
