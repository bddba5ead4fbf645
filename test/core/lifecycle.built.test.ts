import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'

test('after stop, with hung clients connected, the process has nothing left to keep it alive', async () => {
  const { code, stdout, stderr } = await runNode(`
    import { connect } from 'node:net'
    import { ContentServer, SecureContentServer } from 'localserver'
    const plain = await new ContentServer().start()
    const secure = await new SecureContentServer().start()
    plain.get('/delay').delay(600_000)
    plain.get('/hang').fault('hang')
    plain.get('/stream').body(async function* () { yield 'a'; await new Promise(() => {}) })
    const open = (server, text) => connect({ port: server.port, host: server.host, allowHalfOpen: true }).on('error', () => {}).unref().write(text)
    for (const text of ['', 'GET / HT', 'POST / HTTP/1.1\\r\\nContent-Length: 9\\r\\n\\r\\nab']) open(plain, text)
    for (const path of ['delay', 'hang', 'stream']) open(plain, 'GET /' + path + ' HTTP/1.1\\r\\n\\r\\n')
    open(secure, '\\x16\\x03')
    await plain.waitForRequest(undefined, { nth: 3 })
    plain.waitForRequest('/never', { timeout: 600_000 })
    await Promise.all([plain.stop(), secure.stop()])
    console.log(process.getActiveResourcesInfo().filter((name) => /TCP|Timeout/.test(name)))
  `)
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: '[]\n', stderr: '' })
})
