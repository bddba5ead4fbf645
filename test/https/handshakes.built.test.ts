import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'

test('a failed handshake is logged with its reason', async () => {
  const { stderr } = await runNode(`
    import { SecureContentServer } from 'localserver'
    const server = await new SecureContentServer({ log: 'warn' }).start()
    await fetch(server.url.replace('https', 'http')).catch(() => {})
    await server.stop()`)
  expect(stderr).toMatch(/^\[https:.*\] warn: A TLS handshake failed: the client sent plain text.*\n$/)
})
