import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'

test("a streaming handler's signal aborts when the client leaves, also after a garbage collection", async () => {
  const source = `
    import { once } from 'node:events'
    import { get } from 'node:http'
    import { setImmediate as turn } from 'node:timers/promises'
    import { AppServer } from 'localserver'
    let signal
    const server = await new AppServer((request) => {
      signal = request.signal
      return new Response(new ReadableStream())
    }).start()
    const [response] = await once(get(server.url), 'response')
    for (let round = 0; round < 3; round++) await turn(gc())
    response.destroy()
    await server.waitForRequest((request) => request.aborted)
    console.log(signal.aborted)
    await server.stop()`
  expect(await runNode(source, { env: { NODE_OPTIONS: '--expose-gc' } })).toEqual({
    code: 0,
    stdout: 'true\n',
    stderr: '',
  })
})

test('a handler that fails in any way prints nothing', async () => {
  const source = `
    import { AppServer, withServer } from 'localserver'
    const failing = (count) => new ReadableStream({
      pull: (controller) => (count-- > 0 ? controller.enqueue(new Uint8Array(1e5)) : controller.error(new Error('no'))),
    })
    for (const app of [
      () => { throw new Error('no') },
      () => new Response(failing(0)),
      () => new Response(failing(50)),
      () => new Response(new ReadableStream({ pull: (controller) => controller.enqueue(7) })),
      () => new Response('hi', { headers: { 'x-odd': '\\x01' } }),
      () => new Response('hi', { headers: { trailer: 'x-sum' } }),
      () => Response.error(),
    ]) {
      await withServer(new AppServer(app), async (server) => {
        await fetch(server.url).then((response) => response.text()).catch(() => {})
        try { server.verify() } catch { process.stdout.write('.') }
      })
    }`
  expect(await runNode(source)).toEqual({ code: 0, stdout: '.......', stderr: '' })
})
