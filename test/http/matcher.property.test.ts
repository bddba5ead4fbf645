import fc from 'fast-check'
import { ContentServer } from 'localserver'
import { expect, test } from 'vitest'
import { fitsJson } from '../../src/http/routes/json-subset.js'
import { matchPath, parsePathPattern } from '../../src/http/routes/path-pattern.js'
import { decodePath, parsePairs, pathSegments } from '../../src/http/url.js'
import { nodeRequest } from '../support/http.js'
import { started } from '../support/programs.js'

const seed = 20_261_221
const word = fc.constantFrom('a', 'b', 'a.b', 'é', 'a b', '(a)+', '[b]$', 'x/y', '100%')
const route = fc.record({
  segments: fc.array(fc.oneof(word, fc.constant(null)), { minLength: 1, maxLength: 3 }),
  wildcard: fc.boolean(),
  method: fc.constantFrom('GET', 'POST', undefined),
  query: fc.dictionary(fc.constantFrom('p', 'q'), word, { noNullPrototype: true }),
  times: fc.constantFrom(undefined, undefined, 1, 2),
})
const request = fc.record({
  segments: fc.array(word, { minLength: 1, maxLength: 4 }),
  method: fc.constantFrom('GET', 'POST'),
  query: fc.dictionary(fc.constantFrom('p', 'q'), word),
  encodesAll: fc.boolean(),
})

/** The rules of the guide, written the slow and obvious way. */
function naiveAnswer(routes, { segments, method, query }) {
  const fitting = routes.filter(
    (each) =>
      each.left !== 0 &&
      (each.method ?? method) === method &&
      (each.wildcard ? segments.length >= each.segments.length : segments.length === each.segments.length) &&
      each.segments.every((segment, index) => segment === null || segment === segments[index]) &&
      Object.entries(each.query).every(([name, value]) => query[name] === value),
  )
  const score = (each) =>
    [
      each.wildcard ? 0 : 1,
      ...[0, 1, 2].map((index) => (index >= each.segments.length ? 0 : each.segments[index] === null ? 1 : 2)),
      Object.keys(each.query).length,
    ].join()
  return (
    fitting.find((each) => each.times) ??
    fitting.reduce((best, each) => (best && score(best) > score(each) ? best : each), undefined)
  )
}

test('the route that answers is the one that a naive matcher picks, in any spelling', async () => {
  const server = await started(new ContentServer())
  let answered = 0
  const property = fc.asyncProperty(
    fc.array(route, { minLength: 5, maxLength: 25 }),
    fc.array(request, { minLength: 5, maxLength: 10 }),
    async (given, requests) => {
      await server.reset()
      const routes = given.map((each, index) => ({ ...each, index, left: each.times }))
      for (const { segments, wildcard, method, query, times, index } of routes) {
        const path = segments
          .map((segment, at) => `/${segment === null ? `{p${at}}` : segment.replace('/', '%2f')}`)
          .join('')
        server.route({ path: wildcard ? `${path}/*` : path, method, match: { query }, times, text: `${index}` })
      }
      for (const each of requests) {
        const encode = each.encodesAll
          ? (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&')
          : encodeURIComponent
        const query = Object.entries(each.query).map(([name, value]) => `${encode(name)}=${encode(value)}`)
        const reply = await nodeRequest(server, `/${each.segments.map(encode).join('/')}?${query.join('&')}`, {
          method: each.method,
        })
        const expected = naiveAnswer(routes, each)
        if (expected?.times) expected.left--
        if (expected) answered++
        expect(reply.status === 200 ? Number(reply.body) : undefined).toBe(expected?.index)
      }
    },
  )
  await fc.assert(property, { seed, numRuns: 150 })
  expect(answered).toBeGreaterThan(100)
})

const syntax = fc.string({ unit: fc.constantFrom(...'/{}:*?&=%.aF0é #', '{a}', '{b}', '%2F', '\ud800'), maxLength: 20 })

test('any path is parsed or refused with our error, and any target then matches or does not', () => {
  const property = fc.property(syntax, syntax, (source, target) => {
    let pattern
    try {
      pattern = parsePathPattern('test', ['path'], `/${source}`)
    } catch (error) {
      expect(error.code).toBe('INVALID_OPTION')
      return
    }
    const params = matchPath(pattern, pathSegments(`/${target}`), decodePath(`/${target}`))
    expect(pattern.names).toEqual(expect.arrayContaining(Object.keys(params ?? {})))
  })
  fc.assert(property, { seed, numRuns: 3000 })
})

test('inputs that make a backtracking or quadratic parser hang are done with at once', () => {
  const pattern = parsePathPattern('test', ['path'], '/{a}-{b}-{c}-{d}.json')
  const target = `/${'-'.repeat(1_000_000)}`
  expect(matchPath(pattern, pathSegments(target), target)).toBeUndefined()
  for (const unit of ['{', '{a', '/', '%', '?a&']) {
    const parse = () => parsePathPattern('test', ['path'], `/${unit.repeat(100_000)}`)
    if (unit.startsWith('{')) expect(parse).toThrow('has a brace')
    else expect(parse().names).toEqual([])
  }
})

test('a query is read as URLSearchParams reads it', () => {
  const pairs = fc.array(fc.tuple(fc.string({ unit: 'grapheme' }), fc.string({ unit: 'binary' })))
  const property = fc.property(pairs, (given) => {
    const query = new URLSearchParams([...given, ['\ufeffa', '\ufeffb']])
    expect(parsePairs(`${query}`)).toEqual(
      Object.fromEntries([...query.keys()].map((name) => [name, query.getAll(name)])),
    )
  })
  fc.assert(property, { seed })
})

test('JSON matches itself with more keys, and a mismatch always has a reason', () => {
  const property = fc.property(fc.jsonValue(), fc.jsonValue(), (a, b) => {
    expect(fitsJson({ a }, JSON.parse(JSON.stringify({ b, a })))).toBe(true)
    const report = []
    expect(fitsJson(a, b, report)).toBe(fitsJson(a, b))
    expect(report.length === 0).toBe(fitsJson(a, b))
  })
  fc.assert(property, { seed, numRuns: 500 })
})
