import { expect, onTestFinished, test, vi } from 'vitest'
import { runNode } from '../support/programs.js'
import { dial } from '../support/wire.js'
import { startWorld } from './world.js'

test('it answers under fake timers', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const { inspector } = await startWorld()
  const route = '{"path":"/a"}'
  const wire = dial(inspector)
  wire.send(`POST /api/servers/api/routes HTTP/1.1\r\nHost: localhost\r\nContent-Length: 13\r\n\r\n${route}`)
  await wire.read('{"added":1}')
  wire.send('GET /api/servers/mail/messages/wait?timeout=5 HTTP/1.1\r\nHost: localhost\r\n\r\n')
  expect(await wire.read('}}')).toContain('"TIMEOUT"')
})

test('Hono loads with the first request, and a stop with a page and a wait open lets the process end', async () => {
  const { code, stdout, stderr } = await runNode(`
    import { createRequire } from 'node:module'
    import { ContentServer, Inspector } from 'localserver'
    const hasHono = () => Object.keys(createRequire(import.meta.url).cache).some((file) => /[/\\\\]hono[/\\\\]/.test(file))
    const inspector = await new Inspector({ servers: { api: new ContentServer() } }).start()
    console.log(hasHono())
    const wait = fetch(inspector.url + '/api/servers/api/requests/wait?timeout=600000').catch(() => {})
    const feed = await fetch(inspector.url + '/page/feed')
    await fetch(inspector.url + '/page/feed', { method: 'HEAD' })
    console.log(hasHono())
    await inspector.stop()
    await Promise.all([wait, feed.text().catch(() => {})])
  `)
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: 'false\ntrue\n', stderr: '' })
})

test('it answers where the web globals are hidden, as in jsdom under Jest', async () => {
  const { stdout, stderr } = await runNode(`
    import { readFileSync } from 'node:fs'
    import { createRequire, isBuiltin } from 'node:module'
    import { dirname } from 'node:path'
    import { compileFunction, createContext } from 'node:vm'
    const parsingContext = createContext({ process, Buffer, URL, URLSearchParams, console, TextEncoder, TextDecoder })
    const modules = new Map()
    const load = (from) => (id) => {
      if (isBuiltin(id)) return process.getBuiltinModule(id)
      const file = createRequire(from).resolve(id)
      if (!modules.has(file)) {
        const module = { exports: {} }
        modules.set(file, module)
        const names = ['module', 'exports', 'require', '__dirname']
        compileFunction(readFileSync(file, 'utf8'), names, { parsingContext })(module, module.exports, load(file), dirname(file))
      }
      return modules.get(file).exports
    }
    const { ContentServer, Inspector } = load(process.cwd() + '/')('localserver')
    const inspector = await new Inspector({ servers: { api: new ContentServer() } }).start()
    for (const path of ['/', '/api/servers/api/requests', '/api/servers/nobody', '/nothing'])
      console.log((await fetch(inspector.url + path)).status)
    await inspector.stop()
  `)
  expect({ stdout, stderr }).toEqual({ stdout: '200\n200\n404\n404\n', stderr: '' })
})
