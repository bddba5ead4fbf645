import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { sendMail } from '../support/mail.js'
import { need, projectRoot, run, temporaryFolder } from '../support/programs.js'
import { has, refusal, startWorld } from './world.js'

test('routes are added one at a time or as a list, with RegExps in paths and matches', async () => {
  const { api, call } = await startWorld()
  const hello = { method: 'GET', path: '/hello/{name}', body: { message: 'Hi, {name}', $regexp: 'just data' } }
  expect(await call('POST', 'api/routes', hello)).toEqual({ status: 201, body: { added: 1 } })
  const list = [
    { path: { $regexp: '^/v(?<version>\\d+)$' }, text: 'version {version}' },
    { path: '/find', match: { query: { q: { $regexp: '^a' } } }, status: 202 },
  ]
  expect((await call('POST', 'api/routes', list)).body).toEqual({ added: 2 })

  expect(await (await fetch(api.urlFor('/hello/Ann'))).json()).toEqual({ message: 'Hi, Ann', $regexp: 'just data' })
  expect(await (await fetch(api.urlFor('/v2'))).text()).toBe('version 2')
  expect((await fetch(api.urlFor('/find?q=ab'))).status).toBe(202)
  const miss = await (await fetch(api.urlFor('/find?q=b'))).text()
  expect(miss).toContain('query q: expected /^a/, got "b"')
  expect(miss).not.toMatch(/hono|node_modules/)
})

test('one wrong route in a list adds none', async () => {
  const { api, call } = await startWorld()
  const added = await call('POST', 'api/routes', [{ path: '/a' }, { path: '/b', body: 'x', text: 'y' }])
  expect(added).toEqual(refusal(400, 'INVALID_OPTION', has('routes[1].text cannot go with body')))
  expect((await fetch(api.urlFor('/a'))).status).toBe(204)
})

test('verify reports misses and unused routes, and reset undoes all that was added', async () => {
  const { api, mail, call } = await startWorld({}, { routes: [{ path: '/kept' }] })
  await call('POST', 'api/routes', { path: '/once', times: 1 })
  await fetch(api.urlFor('/missing'))
  await sendMail(mail)
  const failed = refusal(409, 'VERIFY_FAILED', expect.stringMatching(/GET \/missing.*\/once.*was to answer 1 request/s))
  expect(await call('POST', 'api/verify')).toEqual(failed)
  expect(await call('POST', '/api/verify')).toEqual(failed)
  expect((await call('POST', 'mail/verify')).body).toEqual({ ok: true })

  await call('POST', 'api/reset')
  expect([api.requests.length, mail.outbox.length]).toEqual([0, 1])
  expect((await call('POST', '/api/verify')).body).toEqual({ ok: true })
  expect((await fetch(api.urlFor('/kept'))).status).toBe(200)
  expect((await fetch(api.urlFor('/once'))).status).toBe(404)
  await call('POST', '/api/reset')
  expect([api.requests.length, mail.outbox.length]).toEqual([0, 0])
})

test("the guide's Python script and curl commands work", async (context) => {
  const { api, mail, inspector } = await startWorld()
  const guide = readFileSync(join(projectRoot, 'docs/inspector.md'), 'utf8')
  const blocks = (language) =>
    [...guide.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map((it) => it[1])
  const env = { LOCALSERVER_INSPECTOR_URL: inspector.url, API_URL: api.url }
  const python = await run(need(context, 'python3'), ['-c', blocks('python')[0]], { env })
  expect(python).toMatchObject({ code: 0, stderr: '' })

  need(context, 'curl')
  await sendMail(mail)
  for (const _ of [1, 2]) await fetch(api.urlFor('/orders'), { method: 'POST', body: '{"sku":"A1"}' })
  const { stdout } = await run(need(context, 'sh'), ['-c', blocks('sh').join('')], { env })
  const replies = stdout.trim().split('\n')
  expect(replies.map((line) => JSON.parse(line))).toMatchObject([
    { total: 2 },
    { subject: 'Hello' },
    { id: api.requests[1].id },
    { added: 1 },
  ])
})

/** A root with a file in it, and a secret in a folder beside it whose name starts the same. */
async function startWithRoot() {
  const base = temporaryFolder()
  const [root, outside] = [join(base, 'site'), join(base, 'site-private')]
  for (const folder of [root, outside, join(root, 'data')]) mkdirSync(folder)
  writeFileSync(join(root, 'data/user.json'), '{"plan":"free"}')
  writeFileSync(join(outside, 'user.json'), 'the secret')
  symlinkSync(root, join(base, 'alias'))
  return { root, outside, ...(await startWorld({ root: join(base, 'alias') })) }
}

test('a file under root is served as it is now, with its type and the rest of its route', async () => {
  const { root, api, call } = await startWithRoot()
  symlinkSync(join(root, 'data/user.json'), join(root, '..link.json'))
  await call('POST', 'api/routes', { path: '/user', file: '..link.json', status: 201, headers: { 'X-A': '1' } })
  writeFileSync(join(root, 'data/user.json'), '{"plan":"paid"}')
  const reply = await fetch(api.urlFor('/user'))
  expect([reply.status, await reply.json()]).toEqual([201, { plan: 'paid' }])
  expect(Object.fromEntries(reply.headers)).toMatchObject({ 'content-type': 'application/json', 'x-a': '1' })
})

test('a file outside root is refused, however it is named', async () => {
  const { root, outside, call } = await startWithRoot()
  symlinkSync(outside, join(root, 'link'))
  const names = [
    '../site-private/user.json',
    'data/../../site-private/none',
    join(outside, 'user.json'),
    'link/user.json',
  ]
  for (const file of [...names, 'data/user.json\0']) {
    const added = await call('POST', 'api/routes', { path: '/', file })
    expect(added).toEqual(refusal(403, 'FILE_NOT_ALLOWED', has('leads outside')))
  }
})

test('a link made after the route was added does not lead outside root', async () => {
  const { root, outside, api, call } = await startWithRoot()
  const routes = [
    { path: '/folder', file: 'data/user.json' },
    { path: '/file', file: 'later.json' },
  ]
  expect((await call('POST', 'api/routes', routes)).status).toBe(201)
  expect((await fetch(api.urlFor('/folder'))).status).toBe(200)
  rmSync(join(root, 'data'), { recursive: true })
  symlinkSync(outside, join(root, 'data'))
  symlinkSync(join(outside, 'user.json'), join(root, 'later.json'))
  for (const { path } of routes) {
    const reply = await fetch(api.urlFor(path))
    expect([reply.status, await reply.text()]).toEqual([500, has('leads outside')])
  }
})

test("a client's path cannot choose the file", async () => {
  const { api, call } = await startWithRoot()
  await call('POST', 'api/routes', { path: '/files?name={name}', file: '{name}' })
  const reply = await fetch(api.urlFor('/files', { name: '../site-private/user.json' }))
  expect([reply.status, await reply.text()]).toEqual([500, expect.not.stringContaining('the secret')])
})

test('without root, no file can be named', async () => {
  const { call } = await startWorld()
  const added = await call('POST', 'api/routes', { path: '/', file: 'package.json' })
  expect(added).toEqual(refusal(403, 'FILE_NOT_ALLOWED', has('has no root folder')))
})

test('a route cannot carry code, a command or a hidden file', async () => {
  const { root, outside, api, call } = await startWithRoot()
  const mark = join(root, 'mark')
  const code = `() => process.getBuiltinModule('fs').writeFileSync(${JSON.stringify(mark)}, '')`
  const hidden = JSON.parse(`{"__proto__":{"file":${JSON.stringify(join(outside, 'user.json'))}}}`)
  for (const route of [{ handle: code }, { match: { where: code } }, { command: ['touch', mark] }, hidden]) {
    expect((await call('POST', 'api/routes', { path: '/', ...route })).body.error.code).toBe('INVALID_OPTION')
  }
  const lookAlike = { kind: 'file', path: join(outside, 'user.json') }
  await call('POST', 'api/routes', { path: '/', body: lookAlike })
  expect(await (await fetch(api.url)).json()).toEqual(lookAlike)
  expect(existsSync(mark)).toBe(false)
})

test('a number that would be rounded is refused', async () => {
  const { call } = await startWorld()
  const added = await call('POST', 'api/routes', { path: '/', body: { id: 2 ** 70 } })
  expect(added).toEqual(refusal(400, 'INVALID_BODY', has('"id" is too large')))
})

test('a large whole number is exact in a condition, a reply, a wait and a record', async () => {
  const { api, inspector, call } = await startWorld()
  const body = '{"id":1234567890123456789}'
  await call('POST', 'api/routes', `{"path":"/","match":{"json":${body}},"body":${body}}`)
  expect((await fetch(api.url, { method: 'POST', body: body.replace('89}', '88}') })).status).toBe(404)
  expect(await (await fetch(api.url, { method: 'POST', body })).text()).toBe(body)
  const records = `${inspector.url}/api/servers/api/requests`
  const waited = await fetch(`${records}/wait`, { method: 'POST', body: `{"match":{"json":${body}}}` })
  for (const reply of [waited, await fetch(records)]) expect(await reply.text()).toContain(`"json":${body}`)
})

test('the files of a sequence, and those that params name, stay inside root too', async () => {
  const { root, outside, api, call } = await startWithRoot()
  const refused = await call('POST', 'api/routes', { path: '/', replies: [{}, { file: join(outside, 'user.json') }] })
  expect(refused).toEqual(refusal(403, 'FILE_NOT_ALLOWED', has('leads outside')))
  await call('POST', 'api/routes', [
    { path: '/data/{name}', replies: [{ file: 'data/{name}.json' }] },
    { path: '/inherited', file: 'later/user.json', replies: [{ status: 201 }] },
    { path: '/linked/{name}', file: 'later/{name}.json' },
  ])
  expect(await (await fetch(api.urlFor('/data/user'))).json()).toEqual({ plan: 'free' })
  symlinkSync(outside, join(root, 'later'))
  for (const path of ['/inherited', '/linked/user']) {
    const reply = await fetch(api.urlFor(path))
    expect([reply.status, await reply.text()]).toEqual([500, has('leads outside')])
  }
})
