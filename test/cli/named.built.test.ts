import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ensureProcess, getProcess } from 'localserver'
import { expect, onTestFinished, test } from 'vitest'
import { temporaryFolder } from '../support/programs.js'
import { cli, ECHO_SERVER, launch, NODE } from './support.js'

async function project(...names: string[]) {
  const stateDir = temporaryFolder()
  const command = [NODE, '-e', `console.log('one\\ntwo\\nthree'); ${ECHO_SERVER}`]
  const processes = await Promise.all(names.map((name) => ensureProcess(name, { command, port: 'auto', stateDir })))
  onTestFinished(async () => void (await Promise.all(processes.map((each) => each.terminate()))))
  return { stateDir, processes, env: { LOCALSERVER_STATE_DIR: stateDir } }
}

function damage(stateDir: string, name: string) {
  mkdirSync(join(stateDir, name))
  writeFileSync(join(stateDir, name, 'state.json'), '{ "version": 1')
}

test('ps lists each process on one line, and a damaged entry hides no other', async () => {
  const { stateDir, processes, env } = await project('web')
  const [{ pid, port, url, logFile, command, startedAt }] = processes
  damage(stateDir, 'broken')
  const { code, stdout, stderr } = await cli(['ps'], { env })
  expect(code).toBe(0)
  expect(stdout.split('\n').map((line) => line.split(/ +/).slice(0, 4))).toEqual([
    ['NAME', 'STATUS', 'PID', 'URL'],
    ['broken', 'damaged'],
    ['web', 'running', `${pid}`, url],
    [''],
  ])
  expect(stderr).toContain('is damaged')
  expect(JSON.parse((await cli(['ps', '--json', '--state-dir', stateDir])).stdout)).toEqual([
    expect.objectContaining({ name: 'broken', status: 'damaged', pid: null }),
    { name: 'web', status: 'running', pid, port, url, logFile, command, startedAt: startedAt.toISOString() },
  ])
})

test('with no processes, ps and kill succeed and stdout has no prose', async () => {
  const { env } = await project()
  for (const name of ['ps', 'kill']) {
    expect(await cli([name], { env })).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringContaining('no named'),
    })
    expect(await cli([name, '--json'], { env })).toEqual({ code: 0, stdout: '[]\n', stderr: '' })
  }
})

test('logs prints all of the output, or its last lines, also as JSON', async () => {
  const { env, processes } = await project('web')
  const logs = async (...args) => (await cli(['logs', 'web', ...args], { env })).stdout
  expect(await logs()).toBe('one\ntwo\nthree\n')
  expect(await logs('-n', '2')).toBe('two\nthree\n')
  expect(await logs('-n', '0')).toBe('')
  expect(await logs('-n', '9')).toBe('one\ntwo\nthree\n')
  const long = 'é'.repeat(100_000)
  appendFileSync(processes[0].logFile, `${long}\nno end`)
  expect(await logs('-n', '3')).toBe(`three\n${long}\nno end`)
  expect(await logs('-n', '1', '--json')).toBe('{"line":"no end"}\n')
})

test('logs --follow shows what comes later, until a signal or until its reader leaves', async () => {
  const { env, processes } = await project('web')
  const [stopped, left] = [launch(['logs', 'web', '-f'], { env }), launch(['logs', 'web', '-f'], { env })]
  await Promise.all([stopped.until('stdout', /three/), left.until('stdout', /three/)])
  await new Promise((resolve) => left.child.stdout.destroy().once('close', resolve))
  appendFileSync(processes[0].logFile, 'four\n')
  await stopped.until('stdout', /four/)
  expect(await stopped.stop('SIGINT')).toBe(0)
  expect(await left.exited).toBe(0)
  expect(left.output.stderr).toBe('')
})

test('kill NAME ends that one alone, and its log can still be read', async () => {
  const { env, stateDir, processes } = await project('web', 'worker')
  expect(await cli(['kill', 'web'], { env })).toEqual({ code: 0, stdout: 'web was ended\n', stderr: '' })
  await expect(fetch(processes[0].url)).rejects.toThrow()
  expect(await getProcess('worker', { stateDir })).toBeDefined()
  expect((await cli(['logs', 'web'], { env })).stdout).toContain('three')
  expect((await cli(['kill', 'web', '--json'], { env })).stdout).toBe('[{"name":"web","wasRunning":false}]\n')
})

test('kill ends them all, also past a damaged entry, which makes it fail', async () => {
  const { env, stateDir, processes } = await project('web', 'worker')
  damage(stateDir, 'broken')
  const result = await cli(['kill'], { env })
  expect(result).toMatchObject({ code: 1, stdout: 'web was ended\nworker was ended\n' })
  expect(result.stderr).toContain('is damaged')
  for (const { url } of processes) await expect(fetch(url)).rejects.toThrow()
})

test.for(['logs', 'kill'])('%s of a misspelt name fails and names the nearest', async (name) => {
  const { env } = await project('worker')
  expect(await cli([name, 'wroker'], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Did you mean worker?'),
  })
})
