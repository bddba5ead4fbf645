import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Executor, LocalServerError, waitUntilReady } from 'localserver'
import { expect, test, vi } from 'vitest'
import { temporaryFolder } from '../support/programs.js'
import { executor, failure, IDLE, isAlive, LISTEN, node, occupy, posix } from './support.js'

/** With no deadline, only an early error can end the start. */
async function failedStart(options) {
  const app = executor({ timeout: Infinity, ...options })
  const error = await failure(app.start())
  expect(error).toBeInstanceOf(LocalServerError)
  expect([app.running, existsSync(app.tmp), app.pid !== undefined && isAlive(app.pid)]).toEqual([false, false, false])
  return error
}

test.for([
  [{}, 'command is missing'],
  [{ command: [] }, 'names no program'],
  [{ command: '  ' }, 'names no program'],
  [{ command: ['x', 1] }, 'command[1] must be a string, but got 1'],
  [{ command: 'a "b' }, 'has a " that is never closed'],
  [{ command: 'a && b' }, 'Set shell: true'],
  [{ command: 'a --port $PORT' }, 'Set shell: true'],
  [{ command: ['a'], shell: true }, 'must be one string'],
  [{ command: 'a {port}' }, 'command needs a port'],
  [{ command: 'a', env: { P: '{port}' } }, 'env.P needs a port'],
  [{ command: 'a', ready: { tcp: true } }, 'ready.tcp needs a port'],
  [{ command: 'a', ready: { http: '/up' } }, 'ready.http needs a port'],
  [{ command: 'a', ready: { http: 'localhost:80' } }, 'an http:// or https:// URL'],
  [{ command: 'a', ready: { ouput: 'x' } }, 'Did you mean output?'],
  [{ command: 'a', port: 70_000 }, 'port must be'],
  [{ command: 'a', stopSignal: 'TERM' }, 'the name of a signal'],
])('%j is refused at construction', ([options, message]) => {
  expect(() => new Executor(options)).toThrow(
    expect.objectContaining({ code: 'INVALID_OPTION', message: expect.stringContaining(message) }),
  )
})

test.for([
  [{}, 'has no check'],
  [{ tcp: true }, 'must name its port'],
  [{ output: 'x' }, 'ready.output is not an option'],
  [{ http: 'http://127.0.0.1:99999' }, 'ready.http.url'],
  [{ http: { url: 'http://127.0.0.1:1', headers: { 'a b': 'c' } } }, 'ready.http.headers'],
])('waitUntilReady(%j) is refused', async ([ready, message]) => {
  expect(await failure(waitUntilReady(ready))).toMatchObject({
    code: 'INVALID_OPTION',
    message: expect.stringContaining(message),
  })
})

test.runIf(posix)('a program that cannot be spawned says why', async () => {
  const folder = temporaryFolder()
  writeFileSync(join(folder, 'plain'), '')
  writeFileSync(join(folder, 'script'), '#!/no/such/shell\n', { mode: 0o755 })
  for (const [options, reason] of [
    [{ command: 'no-such-program --flag', port: 'auto' }, 'not on the PATH. Install it'],
    [{ command: ['sleep 5'] }, 'each argument is an item of its own'],
    [{ command: 'A=1 sleep 5' }, 'Put it in env'],
    [{ command: './missing', cwd: folder }, `"${folder}/missing" does not exist`],
    [{ command: './plain', cwd: folder }, 'permission denied'],
    [{ command: './script', cwd: folder }, 'interpreter'],
    [{ command: 'sleep 5', cwd: join(folder, 'gone') }, `working folder "${folder}/gone" does not exist`],
    [{ command: 'sleep 5', cwd: join(folder, 'plain') }, 'is not a folder'],
    [{ command: ['sleep', '\0'] }, 'null bytes'],
    [{ command: 'sleep 5', setup: 'no-such-program' }, '"no-such-program"'],
  ]) {
    const error = await failedStart(options)
    expect(error).toMatchObject({
      code: 'SPAWN_FAILED',
      message: expect.stringContaining(reason),
      cause: expect.anything(),
    })
  }
})

test.runIf(process.getuid?.() === 0)('an unknown user is named', async () => {
  const error = await failure(executor({ command: 'true', user: 'no-such-account' }).start())
  expect(error).toMatchObject({ code: 'SPAWN_FAILED', message: expect.stringContaining('"no-such-account"') })
})

test('a crash at the start is reported at once, with the check, the command and the last output', async () => {
  const setup = vi.fn()
  const error = await failedStart({
    command: node("console.error('no licence'); process.exit(3)"),
    port: 'auto',
    setup,
  })
  expect(error.code).toBe('PROCESS_EXITED')
  expect(error.message).toMatch(
    /^The process exited with code 3 while waiting for a connection to .*\nCommand: .*\nLast output:\n {2}no licence$/,
  )
  expect(error.stack).toContain('errors.test.ts')
  expect(setup).toHaveBeenCalledTimes(1)
})

test.runIf(posix)('a crash is reported although a descendant keeps the pipes open', async () => {
  const error = await failedStart({ command: 'sleep 60 & kill -SEGV $$', shell: true, ready: { output: 'up' } })
  expect(error.message).toContain('was ended by SIGSEGV')
})

test('exit 0 ends a wait for output at once, while other checks go on', async () => {
  expect((await failedStart({ command: node(''), ready: { output: 'up' } })).code).toBe('PROCESS_EXITED')
  const app = executor({ command: node(''), ready: { check: () => app.exitCode === 0 } })
  expect((await app.start()).running).toBe(true)
})

test('a time-out kills the process, and silence points at buffering', async () => {
  const error = await failedStart({ command: node(IDLE), ready: { output: /up/ }, timeout: 50 })
  expect(error.code).toBe('TIMEOUT')
  expect(error.message).toMatch(/^Timed out after 50 ms while waiting for \/up\/ in the output\.\n.*\n.*buffer/)
})

test.for([undefined, { output: 'listening' }])(
  'a taken port is refused before the spawn (ready: %o)',
  async (ready) => {
    const port = await occupy()
    const error = await failedStart({ command: node(LISTEN), port, ready })
    expect(error.code).toBe('ALREADY_RUNNING')
    expect(error.message).toMatch(new RegExp(`127.0.0.1:${port}.*port: 'auto'.*reuseExisting`))
  },
)

test('a port that is taken during an outage fails the restart and keeps the data', async () => {
  const app = await executor({ command: node(LISTEN), port: 'auto' }).start()
  expect((await failure(app.whileStopped(() => occupy(app.port)))).code).toBe('ALREADY_RUNNING')
  expect(existsSync(app.tmp)).toBe(true)
})

test('a check that throws, hangs or returns nothing is named in the time-out', async () => {
  const cause = new Error('wrong password')
  const start = (check) => failedStart({ command: node(IDLE), ready: { check }, timeout: 500 })
  expect(await start(() => Promise.reject(cause))).toMatchObject({
    code: 'TIMEOUT',
    cause,
    message: expect.stringContaining('it threw: wrong password'),
  })
  expect((await start(() => new Promise(() => {}))).message).toContain('the check function (it has not returned)')
  expect((await start(() => {})).message).toContain('must return something truthy')
})

test('an alreadyRunning that hangs runs into the time-out', async () => {
  const error = await failedStart({ command: node(IDLE), alreadyRunning: () => new Promise(() => {}), timeout: 20 })
  expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('alreadyRunning to finish') })
})

test('a check with a mistake in it fails at once', async () => {
  const error = await failedStart({ command: node(IDLE), ready: { check: (context) => context.ping() } })
  expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining('is not a function') })
})

test('a failed setup is reported with its cause or its output', async () => {
  const cause = new Error('no seed')
  expect(await failedStart({ command: node(IDLE), setup: () => Promise.reject(cause) })).toMatchObject({
    code: 'SETUP_FAILED',
    cause,
  })
  const error = await failedStart({ command: node(IDLE), setup: node("console.log('disk', 'full'); process.exit(2)") })
  expect(error.code).toBe('SETUP_FAILED')
  expect(error.message).toMatch(/^The setup command exited with code 2\.\nCommand: .*\nLast output:\n {2}disk full$/)
})
