import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'
import { IDLE, LISTEN, node } from './support.js'

test('the owner prints nothing, gains no signal handler, and exits by itself after stop', async () => {
  const result = await runNode(`
    import { Executor } from 'localserver'
    const app = await new Executor({ command: ${JSON.stringify(node(LISTEN))}, port: 'auto' }).start()
    const handlers = ['SIGINT', 'SIGTERM', 'SIGHUP', 'uncaughtException'].map((name) => process.listenerCount(name))
    await app.stop()
    process.stdout.write(handlers.join())`)
  expect(result).toEqual({ code: 0, stdout: '0,0,0,0', stderr: '' })
})

test('the debug log shows the output, with control characters spelt out', async () => {
  const options = { command: node(`console.log('a\\x07b'); ${IDLE}`), ready: { output: 'b' }, log: 'debug' }
  const { stderr } = await runNode(`
    import { Executor } from 'localserver'
    await (await new Executor(${JSON.stringify(options)}).start()).stop()`)
  expect(stderr).toMatch(/stdout: a\\x07b\n.*ready: process \d+.*\n.*stopped: /)
})
