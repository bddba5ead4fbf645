import { once } from 'node:events'
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { join } from 'node:path'
import { Executor, unusedPort } from 'localserver'
import { expect, onTestFinished, test, vi } from 'vitest'
import { need, temporaryFolder } from '../support/programs.js'
import {
  askRedis,
  eventually,
  executor,
  failure,
  IDLE,
  isAlive,
  isOpen,
  LISTEN,
  node,
  posix,
  REDIS,
  STUBBORN,
} from './support.js'

const served = async (url) => Number(await (await fetch(url)).text())

test('a program answers once start resolves, and stop frees its port and folder', async () => {
  const app = await executor({ command: node(LISTEN), port: 'auto' }).start()
  expect(app.url).toBe(`http://127.0.0.1:${app.port}`)
  expect([await served(app.url), app.running, existsSync(app.tmp), app.exitCode]).toEqual([app.pid, true, true, null])
  await app.stop()
  expect([await isOpen(app.port), app.running, existsSync(app.tmp), isAlive(app.pid)]).toEqual([
    false,
    false,
    false,
    false,
  ])
})

test('{port} and {tmp} are filled in command, cwd, env, ready and url', async () => {
  const script = `const { env } = process; console.log(JSON.stringify([process.argv.slice(1), process.cwd(), env.A, env.N, env.PORT, env.PATH, env.HOME])); console.log('on', env.PORT); ${IDLE}`
  const app = await executor({
    command: node(script, '{port}', '{tmp}/x', '{other}', '$'.concat('{port}')),
    cwd: '{tmp}',
    env: { A: '{tmp}:{port}', N: 5, HOME: undefined },
    port: 0,
    url: 'redis://localhost:{port}',
    ready: { output: /^on {port}$/ },
  }).start()
  const [port, tmp] = [String(app.port), app.tmp]
  const words = [port, `${tmp}/x`, '{other}', '$'.concat('{port}')]
  expect(JSON.parse(app.stdout.split('\n')[0])).toEqual([
    words,
    tmp,
    `${tmp}:${port}`,
    '5',
    port,
    process.env.PATH,
    null,
  ])
  expect(app.url).toBe(`redis://localhost:${port}`)
})

test.runIf(posix).for([false, true])('a {tmp} full of punctuation stays one word (shell: %s)', async (shell) => {
  const awkward = join(temporaryFolder(), `a b'c"$HOME;$&`)
  mkdirSync(awkward)
  vi.stubEnv('TMPDIR', awkward)
  onTestFinished(() => void vi.unstubAllEnvs())
  const command = `printf '%s\\n' {tmp} "{tmp}/d" '{tmp}/s' end`
  const app = await executor({ command, shell, ready: { output: /^end$/ } }).start()
  expect(app.tmp).toContain(awkward)
  expect(app.stdout).toBe(`${app.tmp}\n${app.tmp}/d\n${app.tmp}/s\nend\n`)
})

test('starts and stops may repeat and overlap', async () => {
  const app = executor({ command: node(LISTEN), port: 'auto' })
  await Promise.all([app.start(), app.start()])
  const { pid, port, tmp } = app
  await Promise.all([app.stop(), app.stop(), app.start()])
  expect([isAlive(pid), app.port, await served(app.url)]).toEqual([false, port, app.pid])
  expect(app.tmp).not.toBe(tmp)
})

test('Redis goes down under a client, and comes back on its port with the data', async (context) => {
  need(context, 'redis-server')
  const command = [...REDIS, '--appendonly', 'yes']
  const redis = await executor({ command, port: 'auto', ready: { output: 'Ready to accept', tcp: true } }).start()
  const { port } = redis
  const client = connect(port, '127.0.0.1').on('error', () => {})
  client.write('SET plan free\r\n')
  await once(client, 'data')
  const dropped = new Promise((resolve) => client.on('close', resolve))
  await redis.whileStopped(async () => {
    await dropped
    expect([await isOpen(port), redis.running]).toEqual([false, false])
  })
  expect(await askRedis(port, 'GET plan')).toBe('$4\r\nfree\r\n')
})

test('setup runs once for each fresh folder, and restart and kill keep the folder', async () => {
  const setup = vi.fn(({ tmp, port }) => writeFileSync(join(tmp, 'seed'), String(port)))
  const app = await executor({ command: node(LISTEN), port: 'auto', setup }).start()
  const { pid, port, tmp } = app
  await app.restart()
  await app.kill()
  expect([app.running, isAlive(app.pid)]).toEqual([false, false])
  await app.start()
  expect([app.port, app.tmp, readFileSync(join(tmp, 'seed'), 'utf8')]).toEqual([port, tmp, String(port)])
  expect(await served(app.url)).not.toBe(pid)
  expect(setup).toHaveBeenCalledTimes(1)
  await (await app.stop()).start()
  expect(setup).toHaveBeenCalledTimes(2)
})

test('setup may be a command, whose output does not count as ready', async () => {
  const setup = node("fs.writeFileSync(process.argv[1], 'seeded'); console.log('up: setup')", '{tmp}/seed')
  const command = node(`console.log('up:', fs.readFileSync(process.argv[1], 'utf8')); ${IDLE}`, '{tmp}/seed')
  const app = await executor({ setup, command, ready: { output: /up: (\w+)/ } }).start()
  expect(app.match[1]).toBe('seeded')
})

test.runIf(posix)('user applies to root alone, and then owns the folder', async () => {
  const setup = ({ tmp }) => writeFileSync(join(tmp, 'seed'), '')
  const app = await executor({ command: 'id -u', user: 'nobody', setup, ready: { output: /^\d+$/ } }).start()
  const uid = Number(app.match[0])
  expect(uid).not.toBe(0)
  expect(uid === process.getuid()).toBe(process.getuid() !== 0)
  expect([statSync(app.tmp).uid, statSync(join(app.tmp, 'seed')).uid]).toEqual([uid, uid])
})

test('a program that has crashed is not running, and start spawns it anew', async () => {
  const app = await executor({
    command: node(`${LISTEN} process.stdin.on('data', () => process.exit(3))`),
    port: 'auto',
  }).start()
  app.stdin.write('x')
  await app.waitFor(() => !app.running, { timeout: 20_000 })
  expect(app.exitCode).toBe(3)
  await app.start()
  expect(await served(app.url)).toBe(app.pid)
})

test('stop ends a pending start, whose error names the pending check', async () => {
  const app = executor({
    command: node(`console.log('warm'); ${IDLE}`),
    port: 'auto',
    ready: { output: 'warm', tcp: true },
  })
  const starting = failure(app.start())
  await eventually(() => app.pending).toMatch(/^a connection/)
  await app.stop()
  const error = await starting
  expect(error.code).toBe('STOPPED')
  expect(error.message).toContain(`while waiting for a connection to 127.0.0.1:${app.port}`)
  expect([isAlive(app.pid), existsSync(app.tmp)]).toEqual([false, false])
})

test('stop straight after start spawns nothing, and still names the check', async () => {
  const app = executor({ command: node(IDLE), ready: { output: 'never' } })
  const [error] = await Promise.all([failure(app.start()), app.stop()])
  expect([error.code, app.pid]).toEqual(['STOPPED', undefined])
  expect(error.message).toContain('"never" in the output')
})

test('stop ends a setup that hangs', async () => {
  const setup = vi.fn(() => new Promise(() => {}))
  const app = executor({ command: node(IDLE), setup })
  const starting = failure(app.start())
  await eventually(() => setup).toHaveBeenCalled()
  await app.stop()
  expect((await starting).message).toContain('setup to finish')
  expect(setup.mock.calls[0][0].signal.aborted).toBe(true)
})

const TRAPS = `for (const s of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(s, () => { console.log(s); if (s !== 'SIGHUP') process.exit(s.length) }); console.log('up'); ${IDLE}`

test.runIf(posix).for([
  [{}, undefined, 'SIGTERM'],
  [{ stopSignal: 'SIGINT' }, undefined, 'SIGINT'],
  [{}, { signal: 'SIGINT' }, 'SIGINT'],
  [{ stopSignal: 'SIGCONT', stopTimeout: 10, killSignal: 'SIGINT' }, undefined, 'SIGINT'],
])('with %o, stop(%o) ends it by %s and keeps its last words', async ([options, how, signal]) => {
  const app = await executor({ command: node(TRAPS), ready: { output: 'up' }, ...options }).start()
  await app.stop(how)
  expect([app.output, app.exitCode]).toEqual([`up\n${signal}\n`, signal.length])
})

test.runIf(posix)('kill with wait: false only sends the signal', async () => {
  const app = await executor({ command: node(TRAPS), ready: { output: 'up' } }).start()
  await app.kill({ signal: 'SIGHUP', wait: false })
  await app.waitForOutput('SIGHUP', { timeout: 20_000 })
  expect(app.running).toBe(true)
})

test.runIf(posix)('a suspended program is woken to stop in good order', async () => {
  const app = await executor({ command: node(TRAPS), ready: { output: 'up' } }).start()
  await app.kill({ signal: 'SIGSTOP', wait: false })
  expect((await app.stop()).output).toContain('SIGTERM')
})

test.runIf(posix)('helpers that a program starts while it shuts down are left to finish', async () => {
  const command = `trap 'sleep 0.2 && echo saved; exit 0' TERM; echo up; read line`
  const app = await executor({ command, shell: true, ready: { output: 'up' } }).start()
  expect((await app.stop()).stdout).toBe('up\nsaved\n')
})

test.runIf(posix)('stop throws on another exit code than the expected, and still cleans up', async () => {
  const start = (script, expectedExitCode) =>
    executor({ command: node(script), ready: { output: 'up' }, expectedExitCode, stopTimeout: 5000 }).start()
  await (await start(TRAPS, 7)).stop()
  await (await start(`console.log('up'); ${IDLE}`, 143)).stop()
  await (await (await start(`${STUBBORN} ${TRAPS}`, 0)).kill()).stop()
  const app = await start(TRAPS, 0)
  const error = await failure(app.stop())
  expect(error.code).toBe('UNEXPECTED_EXIT_CODE')
  expect(error.message).toContain('exited with code 7, but expectedExitCode is 0')
  expect(existsSync(app.tmp)).toBe(false)
})

test('reuseExisting uses what is there and never stops it, and otherwise spawns', async () => {
  const options = { command: node(LISTEN), port: await unusedPort(), reuseExisting: true }
  const first = await executor(options).start()
  const second = await executor({ ...options, ready: { output: 'listening', http: '/' } }).start()
  expect([second.running, second.pid]).toEqual([true, undefined])
  await (await second.kill()).stop()
  expect(await served(second.url)).toBe(first.pid)
})

test('what is not known before the start says so', () => {
  const app = new Executor({ command: 'x', port: 'auto' })
  for (const name of ['port', 'url', 'tmp', 'stdin']) expect(() => app[name]).toThrow(/yet.*start\(\)/)
  expect(() => new Executor({ command: 'x' }).url).toThrow('has no port')
})

test('it starts, times out and stops under fake timers', async () => {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const app = await executor({ command: node(LISTEN), port: 'auto', ready: { tcp: true, http: '/' } }).start()
  expect((await failure(app.waitForOutput('never', { timeout: 20 }))).code).toBe('TIMEOUT')
  expect((await app.stop()).running).toBe(false)
})
