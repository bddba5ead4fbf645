import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'

test('with an HTTP/2 client hanging, the process exits after stop and prints nothing', async () => {
  const result = await runNode(`
    import { connect } from 'node:http2'
    import { SecureContentServer } from 'localserver'
    const server = await new SecureContentServer({ http2: true }).start()
    server.get('/hang').fault('hang')
    server.get('/').status(200, 'Unsent').headers({ Connection: 'close' })
    const session = connect(server.url, { ca: server.ca }).on('error', () => {})
    for (const path of ['/', '/hang']) session.request({ ':path': path }).on('error', () => {}).resume()
    await server.waitForRequest('/hang')
    await server.stop()`)
  expect(result).toEqual({ code: 0, stdout: '', stderr: '' })
})
