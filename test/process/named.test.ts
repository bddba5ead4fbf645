import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ensureProcess, getProcess, listProcesses, terminateProcess, unusedPort } from 'localserver'
import { expect, test } from 'vitest'
import { listStatuses } from '../../src/process/named/registry.js'
import { table } from '../../src/process/system/table.js'
import { projectRoot, temporaryFolder } from '../support/programs.js'
import { SERVER, store } from './store.js'
import { bystander, eventually, failure, IDLE, isAlive, LISTEN, node } from './support.js'

test('a dead process is replaced, and logOffset shows where the new output begins', async () => {
  const { stateDir, ensure } = store()
  const first = await ensure('app')
  process.kill(first.pid, 'SIGKILL')
  await eventually(() => getProcess('app', { stateDir })).toBeUndefined()
  const second = await ensure('app')
  expect([second.reused, second.port, existsSync(first.tmp)]).toEqual([false, first.port, false])
  expect(readFileSync(second.logFile).subarray(second.logOffset).toString()).toBe(`listening ${second.pid}\n`)
  expect([await first.terminate(), isAlive(second.pid)]).toEqual([false, true])
})

test('a changed command, cwd, port or env replaces it, and so does restart', async () => {
  const { ensure, file } = store()
  let options = { env: { A: 'secret', B: 2 } }
  let previous = await ensure('app', options)
  expect((await ensure('app', { env: { B: '2', A: 'secret' }, timeout: 20_000 })).pid).toBe(previous.pid)
  expect(readFileSync(file('app'), 'utf8')).not.toContain('secret')
  const changes = [
    { command: node(LISTEN, 'x') },
    { cwd: join(projectRoot, 'test') },
    { port: await unusedPort() },
    { env: {} },
    { restart: true },
  ]
  for (const change of changes) {
    options = { ...options, ...change }
    const next = await ensure('app', options)
    expect([next.reused, isAlive(previous.pid)]).toEqual([false, false])
    previous = next
  }
})

test('processes are found, listed and terminated by name, and the log stays', async () => {
  const { stateDir, ensure } = store()
  const [b, a] = await Promise.all([ensure('büro'), ensure('api.v2')])
  expect((await listProcesses({ stateDir })).map(({ name, pid }) => [name, pid])).toEqual([
    ['api.v2', a.pid],
    ['büro', b.pid],
  ])
  expect(await getProcess('büro', { stateDir })).toMatchObject({ pid: b.pid, port: b.port, startedAt: b.startedAt })
  expect([await terminateProcess('büro', { stateDir }), await terminateProcess('büro', { stateDir })]).toEqual([
    true,
    false,
  ])
  expect([isAlive(b.pid), existsSync(b.tmp), isAlive(a.pid)]).toEqual([false, false, true])
  expect(readdirSync(join(stateDir, 'büro'))).toEqual(['output.log'])
  expect(await listProcesses({ stateDir: join(stateDir, 'none') })).toEqual([])
})

test('a lock is broken when another program has taken its holder’s pid', async () => {
  const { stateDir, ensure } = store()
  mkdirSync(join(stateDir, 'app/lock'), { recursive: true })
  writeFileSync(join(stateDir, `app/lock/${process.pid}-1.abc`), '')
  expect((await ensure('app')).reused).toBe(false)
})

/** Version 1 as it was first written. This text must stay readable for ever. */
const versionOne = ({ pid, start, boot, tmp }) => `{
  "version": 1,
  "ready": true,
  "pid": ${pid},
  "port": 20123,
  "url": "http://127.0.0.1:20123",
  "tmp": ${JSON.stringify(tmp)},
  "command": "server --port 20123",
  "startedAt": "2026-12-21T05:00:00.000Z",
  "fingerprint": "8f812fa06e13c1ffc0397628f8e4fa1f4b6ae294cdf7071f6ede68262fc05cc0",
  "boot": "${boot}",
  "tree": {
    "mark": "LOCALSERVER_MARK_0123456789abcdef",
    "members": [{ "pid": ${pid}, "start": ${start} }],
    "root": { "pid": ${pid}, "start": ${start} }
  },
  "stop": { "signal": "SIGTERM", "timeout": 10000, "killSignal": "SIGKILL" }
}`

async function recorded() {
  const { pid } = await bystander()
  const [{ start }] = await table.rows(pid)
  const tmp = join(temporaryFolder(), 'localserver-a1B2c3')
  mkdirSync(tmp)
  return { pid, start, boot: table.boot(), tmp }
}

test.runIf(process.platform !== 'win32')('a version 1 file is read, reused and terminated', async () => {
  const { stateDir, write } = store()
  const facts = await recorded()
  write('old', versionOne(facts))
  const options = {
    command: 'server --port {port}',
    cwd: '/',
    port: 'auto',
    env: { A: 1 },
    ready: { tcp: false },
    stateDir,
  }
  expect(await ensureProcess('old', options)).toMatchObject({
    reused: true,
    pid: facts.pid,
    port: 20123,
    url: 'http://127.0.0.1:20123',
    command: 'server --port 20123',
    startedAt: new Date('2026-12-21T05:00:00.000Z'),
  })
  expect(await terminateProcess('old', { stateDir })).toBe(true)
  expect([isAlive(facts.pid), existsSync(facts.tmp)]).toEqual([false, false])
})

test.for(['start', 'boot'])('a program that took a recorded pid is told apart by its %s, and spared', async (key) => {
  const { stateDir, write, ensure } = store()
  const facts = await recorded()
  const state = versionOne({ ...facts, [key]: key === 'start' ? facts.start - 1 : 'an earlier boot' })
  write('app', state)
  expect([await getProcess('app', { stateDir }), await terminateProcess('app', { stateDir })]).toEqual([
    undefined,
    false,
  ])
  write('app', state)
  expect([(await ensure('app')).reused, isAlive(facts.pid)]).toEqual([false, true])
})

test('a damaged or newer state file gives one clear error, stays as it is, and harms no other entry', async () => {
  const { stateDir, write, ensure, file } = store()
  const good = await ensure('good')
  const facts = await recorded()
  for (const [text, reason] of [
    ['', 'is damaged'],
    ['{"version": 1, "pi', 'is damaged'],
    ['null', 'is damaged'],
    [versionOne({ ...facts, pid: -1 }), 'state.pid must be'],
    [versionOne({ ...facts, tmp: stateDir }), 'state.tmp must be'],
    ['{"version": 2}', 'has version 2, and this release reads version 1. Update localserver.'],
  ]) {
    write('bad', text)
    for (const call of [
      () => ensure('bad'),
      () => getProcess('bad', { stateDir }),
      () => terminateProcess('bad', { stateDir }),
    ]) {
      const error = await failure(call())
      expect(error).toMatchObject({ code: 'INVALID_STATE', message: expect.stringContaining(reason) })
      expect(error.message).toContain(file('bad'))
    }
    expect(readFileSync(file('bad'), 'utf8')).toBe(text)
    expect((await listProcesses({ stateDir })).map(({ pid }) => pid)).toEqual([good.pid])
    expect((await listStatuses({ stateDir })).map(({ status }) => status)).toEqual(['damaged', 'running'])
  }
})

test.for(['a/b', 'a\\b', '..', '', '-x', 'x'.repeat(65)])(
  'the name %j is refused before anything is written',
  async (name) => {
    const { stateDir, ensure } = store()
    for (const call of [ensure(name), getProcess(name, { stateDir }), terminateProcess(name, { stateDir })].map(
      failure,
    )) {
      expect(await call).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining('name must be') })
    }
    expect(readdirSync(stateDir)).toEqual([])
  },
)

test('a failed start shows its output and log, and leaves no entry', async () => {
  const { stateDir, ensure } = store()
  const crash = await failure(ensure('app', { command: node("console.error('no', 'licence'); process.exit(3)") }))
  expect(crash.code).toBe('PROCESS_EXITED')
  expect(crash.message).toContain(`no licence\nLog: ${join(stateDir, 'app/output.log')}`)
  expect((await failure(ensure('app', { command: node('') }))).code).toBe('PROCESS_EXITED')
  expect((await failure(ensure('app', { command: 'no-such-program' }))).code).toBe('SPAWN_FAILED')
  expect(readdirSync(join(stateDir, 'app'))).toEqual(['output.log'])
})

test('a process that lives but fails its checks is reported, not replaced', async () => {
  const { ensure } = store()
  const { pid } = await ensure('app', { command: node(IDLE), ready: { tcp: false } })
  const error = await failure(ensure('app', { command: node(IDLE), timeout: 100 }))
  expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('restart: true') })
  expect(isAlive(pid)).toBe(true)
})

test('a state folder that cannot be made is reported', async () => {
  const stateDir = join(temporaryFolder(), 'file')
  writeFileSync(stateDir, '')
  expect((await failure(ensureProcess('app', { ...SERVER, stateDir }))).code).toBe('STORAGE_FAILED')
})

test('a reused process has the url of the latest call', async () => {
  const { ensure } = store()
  const { port } = await ensure('app')
  expect(await ensure('app', { url: 'ws://127.0.0.1:{port}' })).toMatchObject({
    reused: true,
    url: `ws://127.0.0.1:${port}`,
  })
})
