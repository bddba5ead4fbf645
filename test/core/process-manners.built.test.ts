import { expect, test } from 'vitest'
import { runNode, temporaryFolder } from '../support/programs.js'

const exchangeWith = (options: string) => `
  import { ContentServer } from 'localserver'
  const server = await new ContentServer(${options}).start()
  server.serveContent('pong')
  await fetch(server.url + '/ping', { method: 'POST', body: 'a\\x1b[2J\\nforged', headers: { authorization: 'Basic c2VjcmV0' } })
  await server.stop()
`

test('nothing is printed unless asked', async () => {
  expect(await runNode(exchangeWith(''))).toEqual({ code: 0, stdout: '', stderr: '' })
})

test('info is a line for each exchange, and the environment gives the default level', async () => {
  const { stderr } = await runNode(exchangeWith(''), { env: { LOCALSERVER_LOG_LEVEL: 'INFO' } })
  expect(stderr).toMatch(/^\[http:\/\/127\.0\.0\.1:\d+\] #1 POST \/ping → 200 in \d+ ms\n$/)
  expect((await runNode(exchangeWith(''), { env: { LOCALSERVER_LOG_LEVEL: 'loud' } })).stderr).toMatch(
    'LOCALSERVER_LOG_LEVEL must be',
  )
})

test('debug traces both ways, with control characters spelt out and credentials hidden', async () => {
  const { stderr } = await runNode(exchangeWith("{ log: 'debug' }"))
  for (const line of [
    '> POST /ping HTTP/1.1',
    '> authorization: Basic (hidden)',
    '> a\\x1b[2J\\nforged',
    '< Content-Length: 4',
    '< pong',
  ]) {
    expect(stderr).toContain(`#1 ${line}\n`)
  }
})

test('using HTTP alone loads no mail, certificate or app library', async () => {
  const { stdout } = await runNode(`${exchangeWith('')}
    const { createRequire } = await import('node:module')
    const { readFileSync } = await import('node:fs')
    const files = Object.keys(createRequire(import.meta.url).cache)
    const origins = files.flatMap((file) => [file, ...(readFileSync(file, 'utf8').match(/^\\/\\/.*node_modules.*/gm) ?? [])])
    console.log(JSON.stringify({ count: files.length, foreign: origins.filter((origin) => origin.includes('node_modules')) }))
  `)
  expect(JSON.parse(stdout).count).toBeGreaterThan(0)
  expect(JSON.parse(stdout).foreign).toEqual([])
})

test('no global changes, not even while a certificate is made', async () => {
  const { stdout, stderr } = await runNode(
    `
    import tls from 'node:tls'
    await new Response('Node makes its own lazy globals now').text()
    const snapshot = () => [globalThis, Reflect, tls].flatMap((object) => Reflect.ownKeys(object).map(String))
    const values = () => [Request, Response, fetch, setImmediate, tls.createSecureContext, tls.connect, globalThis[Symbol.for('undici.globalDispatcher.1')]]
    const before = { keys: snapshot(), values: values() }
    const { SecureAppServer } = await import('localserver')
    const server = await new SecureAppServer(() => new Response('hi')).start()
    server.trust().dispose()
    const text = await (await server.fetch('/')).text()
    await server.stop()
    console.log(text, snapshot().filter((key) => !before.keys.includes(key)), values().every((value, index) => value === before.values[index]))
  `,
    { env: { LOCALSERVER_CACHE_DIR: temporaryFolder() } },
  )
  expect({ stdout, stderr }).toEqual({ stdout: 'hi [] true\n', stderr: '' })
})
