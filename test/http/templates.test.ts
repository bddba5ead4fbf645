import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { ContentServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { call, nodeRequest, statusOf, textOf } from '../support/http.js'
import { started, temporaryFolder } from '../support/programs.js'

const start = () => started(new ContentServer())
const withValue = (value) => `/?v=${encodeURIComponent(value)}`

describe('headers', () => {
  test.for([
    ['Location', '{v}?code=c1', 'http://app.test:3000/cb', 'http://app.test:3000/cb?code=c1'],
    [
      'Location',
      '{v}?code=c1',
      'http://app.test/cb?tenant=a%20b&code=mine#top',
      'http://app.test/cb?tenant=a%20b&code=c1#top',
    ],
    ['Location', '{v}#token=t', 'com.example.app:/cb#x', 'com.example.app:/cb#token=t'],
    ['Location', '{v}/done', 'http://app.test/?a=1', 'http://app.test/done?a=1'],
    ['Location', '{v}', '/café?q=1\r\nX-A: b', '/caf%C3%A9?q=1%0D%0AX-A:%20b'],
    ['Location', '{v}', 'javascript:alert(1)', 'javascript%3Aalert(1)'],
    ['Location', '{v}?a=1', 'name&b=2', 'name%26b%3D2?a=1'],
    ['Location', 'http://app.test{v}', '/inbox?page=2', 'http://app.test/inbox?page=2'],
    ['Location', 'http://app.test{v}', '@other.test', 'http://app.test%40other.test'],
    ['Location', 'http://{v}/cb', 'localhost:3000', 'http://localhost:3000/cb'],
    ['Location', 'http://{v}/cb', 'a.test?x=', 'http://a.test%3Fx%3D/cb'],
    ['Location', '/cb?state={v}', 'http://a.test/?b&admin=1', '/cb?state=http%3A%2F%2Fa.test%2F%3Fb%26admin%3D1'],
    ['Location', '/users/{v}', '../a?b', '/users/..%2Fa%3Fb'],
    ['Content-Location', '{v}', 'http://a.test/b', 'http://a.test/b'],
    [
      'Link',
      '<{v}?page=2>; rel="next", </a?from={v}>',
      'http://a.test/b>',
      '<http://a.test/b%3E?page=2>; rel="next", </a?from=http%3A%2F%2Fa.test%2Fb%3E>',
    ],
    ['Refresh', '0; url={v}?code=c1', 'http://a.test/cb', '0; url=http://a.test/cb?code=c1'],
    ['Set-Cookie', 'back={v}; Path={v}', '/a;Secure', 'back=%2Fa%3BSecure; Path=/a%3BSecure'],
  ])('%s: %s with %j', async ([name, template, value, sent]) => {
    const server = await start()
    server.get('/?v={v}').headers({ [name]: template })
    expect(`${(await nodeRequest(server, withValue(value))).headers[name.toLowerCase()]}`).toBe(sent)
  })

  test.for([
    ['/old/*', '/new/{*}?from={*}', '/old/a%20b/c', '/new/a%20b/c?from=a%20b%2Fc'],
    ['/old/*', '/{*}', '/old//other.test', '/%2Fother.test'],
    [/^\/old\/(?<rest>.+)/, 'http://a.test/{rest}', '/old/a/b', 'http://a.test/a/b'],
  ])('the rest of the path %s keeps its slashes in %s', async ([path, template, target, sent]) => {
    const server = await start()
    server.get(path).headers({ Location: template })
    expect((await nodeRequest(server, target)).headers.location).toBe(sent)
  })

  test("no value changes the route's own parameters, or adds one from a parameter's place", async () => {
    const server = await start()
    server.get('/?v={v}&state={state}').headers({ Location: '{v}?code=c1&state={state}' })
    const text = fc.string({ unit: fc.constantFrom(...'?&=#/%+ \r\n\\é', 'code', 'state', '%63ode') })
    const property = fc.asyncProperty(text, text, async (tail, state) => {
      const query = new URLSearchParams({ v: `http://app.test/cb${tail}`, state })
      const { host, searchParams } = new URL((await nodeRequest(server, `/?${query}`)).headers.location)
      expect([host, searchParams.getAll('code'), searchParams.getAll('state')]).toEqual(['app.test', ['c1'], [state]])
      if (!tail.includes('?')) expect(searchParams.size).toBe(2)
    })
    await fc.assert(property, { seed: 20_261_221, numRuns: 200 })
  })
})

describe('bodies', () => {
  const value = `http://a.test/?b=1&c="'\`\${d}</script>\\\n`

  test('a value in a script reads back as itself, and beside it is HTML', async () => {
    const server = await start()
    server.get('/?v={v}').body(`<p>{v}</p><script data-v="{v}">["{v}", '{v}', \`{v}\`]</script>`)
    const [, text, attribute, code] = /^<p>(.*)<\/p><script data-v="([^"]*)">(.*?)<\/script>$/s.exec(
      await textOf(server, withValue(value)),
    )
    expect([...runInNewContext(code)]).toEqual([value, value, value])
    for (const html of [text, attribute]) expect(html).toContain('b=1&amp;c=&quot;')
  })

  test('each line of NDJSON stays JSON', async () => {
    const server = await start()
    server.get('/?v={v}').text('{"a":"{v}"}\n{"b":{v}}').headers({ 'Content-Type': 'application/x-ndjson' })
    const lines = (await textOf(server, withValue(value))).split('\n')
    expect(lines.map((line) => JSON.parse(line))).toEqual([{ a: value }, { b: value }])
  })

  test('doubled braces are never filled, and template(false) fills nothing', async () => {
    const server = await start()
    const fixture = { subject: 'Hi {{name}} {{{name}}}', nested: { name: '{name}' } }
    server.get('/on/:name').json(fixture).headers({ 'X-A': '{{name}} {name}' })
    server.get('/off/:name').template(false).json(fixture).headers({ 'X-A': '{name}' })
    server.get('/bare/:name').body('{"a":{"b":{name}}}')
    const [on, off] = [await call(server, '/on/welcome'), await call(server, '/off/welcome')]
    expect([await on.json(), on.headers.get('x-a')]).toEqual([
      { ...fixture, nested: { name: 'welcome' } },
      '{{name}} welcome',
    ])
    expect([await off.json(), off.headers.get('x-a')]).toEqual([fixture, '{name}'])
    expect(await textOf(server, '/bare/7')).toBe('{"a":{"b":7}}')
  })
})

describe('files', () => {
  async function startWithFiles() {
    const folder = temporaryFolder()
    const files = [
      'secret.json',
      'users/7.json',
      'users/team/8.json',
      'users/.env.json',
      'users/.git/config.json',
      'users/.known/9.json',
      'literal/{id}.json',
      'literal/7.json',
    ]
    for (const file of files) {
      mkdirSync(dirname(join(folder, file)), { recursive: true })
      writeFileSync(join(folder, file), file)
    }
    symlinkSync(join(folder, 'secret.json'), join(folder, 'users/out.json'))
    symlinkSync(join(folder, 'users/.env.json'), join(folder, 'users/hidden.json'))
    return { folder, server: await start() }
  }

  test('params fill the path, unless a file has that very name or templates are off', async () => {
    const { folder, server } = await startWithFiles()
    server.get('/users/{id}').file(join(folder, 'users/{id}.json'))
    server.get('/all/*').file(join(folder, 'users/{*}'))
    server.get('/known/{id}').file(join(folder, 'users/.known/{id}.json'))
    server.get('/literal/{id}').file(join(folder, 'literal/{id}.json'))
    server.get('/off/{id}').file(join(folder, 'users/{id}.json')).template(false)
    const texts = await Promise.all(
      ['/users/7', '/all/team/8.json', '/known/9', '/literal/7'].map((path) => textOf(server, path)),
    )
    expect(texts).toEqual(['users/7.json', 'users/team/8.json', 'users/.known/9.json', 'literal/{id}.json'])
    expect((await call(server, '/all/7.json')).headers.get('content-type')).toBe('application/json')
    expect(await statusOf(server, '/off/7')).toBe(500)
  })

  test.for([
    ['../secret', 'cannot name a dotfile, or lead out of'],
    ['team/../../secret', 'cannot name a dotfile, or lead out of'],
    ['..\\secret', 'cannot name a dotfile, or lead out of'],
    ['.env', 'cannot name a dotfile'],
    ['.git/config', 'cannot name a dotfile'],
    ['', 'cannot name a dotfile'],
    ['out', 'lead out of'],
    ['hidden', 'cannot name a dotfile'],
    ['7.json\0', 'there is no file'],
    ['404', 'there is no file'],
  ])('the param %j is a miss that says why', async ([value, reason]) => {
    const { folder, server } = await startWithFiles()
    server.get('/?v={v}').file(join(folder, 'users/{v}.json'))
    const reply = await call(server, withValue(value))
    expect([reply.status, await reply.text()]).toEqual([404, expect.stringContaining(reason)])
    expect(server.unmatched).toEqual(server.requests)
    expect(() => server.verify()).toThrow(reason)
  })

  test('Range is honoured where the route asks for it', async () => {
    const { folder, server } = await startWithFiles()
    server.get('/ranges/{id}').file(join(folder, 'users/{id}.json'), { ranges: true })
    server.route({ path: '/data', replies: [{ file: join(folder, 'users/7.json'), ranges: true }] })
    server.get('/whole').file(join(folder, 'users/7.json'))
    const get = async (path) => {
      const { status, headers, body } = await nodeRequest(server, path, { headers: { range: 'bytes=6-' } })
      return [status, headers['content-range'], `${body}`]
    }
    for (const path of ['/ranges/7', '/data']) expect(await get(path)).toEqual([206, 'bytes 6-11/12', '7.json'])
    expect(await get('/whole')).toEqual([200, undefined, 'users/7.json'])
  })
})
