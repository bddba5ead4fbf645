import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { listStatuses } from '../../src/process/named/registry.js'
import { need, runNode, temporaryFolder } from '../support/programs.js'
import { SERVER, store } from './store.js'
import { askRedis, eventually, failure, isAlive, owner, REDIS_DAEMON } from './support.js'

const ensuring = (options) => `
  import { ensureProcess } from 'localserver'
  console.log(JSON.stringify(await ensureProcess('app', ${JSON.stringify(options)})))`

test('workers that ask for one name at once get one process, which a later run reuses', async () => {
  const { stateDir, ensure } = store()
  const runs = await Promise.all(Array.from({ length: 5 }, () => runNode(ensuring({ ...SERVER, stateDir }))))
  expect(runs.map(({ code, stderr }) => [code, stderr])).toEqual(Array(5).fill([0, '']))
  const found = runs.map(({ stdout }) => JSON.parse(stdout))
  const later = await ensure('app')
  expect(found.map(({ pid }) => pid)).toEqual(Array(5).fill(later.pid))
  expect([found.filter(({ reused }) => !reused).length, later.reused]).toEqual([1, true])
  expect(await (await fetch(later.url)).text()).toBe(String(later.pid))
  expect(readFileSync(later.logFile, 'utf8')).toBe(`listening ${later.pid}\n`)
})

test('a daemon is kept by its pid file', async (context) => {
  need(context, 'redis-server')
  const { stateDir, ensure } = store()
  await runNode(ensuring({ ...REDIS_DAEMON, stateDir }))
  const redis = await ensure('app', REDIS_DAEMON)
  expect(redis.reused).toBe(true)
  expect(await askRedis(redis.port, 'INFO server')).toContain(`process_id:${redis.pid}\r`)
  await redis.terminate()
  expect(isAlive(redis.pid)).toBe(false)
})

test('state goes beside the nearest package.json and is ignored by git, unless the variable names a folder', async () => {
  const project = temporaryFolder()
  mkdirSync(join(project, 'test'))
  writeFileSync(join(project, 'package.json'), '{}')
  for (const [variable, folder] of [
    ['', '.localserver'],
    ['../state', 'state'],
  ]) {
    const { file } = store(join(project, folder))
    const source = `process.chdir(${JSON.stringify(join(project, 'test'))}); ${ensuring(SERVER)}`
    await runNode(source, { env: { LOCALSERVER_STATE_DIR: variable } })
    expect(JSON.parse(readFileSync(file('app'), 'utf8')).version).toBe(1)
  }
  expect(readFileSync(join(project, '.localserver/.gitignore'), 'utf8')).toBe('*\n')
})

test('a holder that is killed during the start blocks nobody, and its process is ended', async () => {
  const { stateDir, ensure } = store()
  const { child } = owner(ensuring({ ...SERVER, stateDir, ready: { output: 'never' } }))
  await eventually(async () => (await listStatuses({ stateDir }))[0]?.status).toBe('starting')
  const [{ process: halfStarted }] = await listStatuses({ stateDir })
  const waited = await failure(ensure('app', { timeout: 50, stopTimeout: 0 }))
  expect(waited).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining(`process ${child.pid} holds it`) })
  child.kill('SIGKILL')
  expect([(await ensure('app')).reused, isAlive(halfStarted.pid)]).toEqual([false, false])
})
