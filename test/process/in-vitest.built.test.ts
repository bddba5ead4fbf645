import { existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot, run, temporaryFolder } from '../support/programs.js'
import { eventually, IDLE, isAlive, LISTEN, node } from './support.js'

const SUITE = `
  import { writeFileSync } from 'node:fs'
  import { Executor } from 'localserver'
  import { fixture, test } from 'localserver/vitest'

  test('forgets to stop', { timeout: 20_000 }, async () => {
    const { pid, tmp } = await new Executor(${JSON.stringify({ command: node(LISTEN), port: 'auto' })}).start()
    writeFileSync(import.meta.dirname + '/left.json', JSON.stringify({ pid, tmp }))
  })

  const slow = fixture(() => new Executor(${JSON.stringify({ command: node(IDLE), ready: { output: 'warmed up' } })}))
  test.extend({ slow })('gives up first', { timeout: 1000 }, ({ slow }) => {})`

test.for(['forks', 'threads'])(
  'in Vitest %s, a forgotten program ends with the run, and a test that times out shows the pending check',
  async (pool) => {
    const cwd = temporaryFolder()
    const alias = {
      'localserver/vitest': join(projectRoot, 'dist/vitest.mjs'),
      localserver: join(projectRoot, 'dist/index.mjs'),
    }
    const config = `{ cacheDir: '.cache', resolve: ${JSON.stringify({ alias })}, test: { server: { deps: { external: [/\\/dist\\//] } } } }`
    symlinkSync(join(projectRoot, 'node_modules'), join(cwd, 'node_modules'), 'junction')
    writeFileSync(join(cwd, 'vitest.config.mjs'), `export default ${config}`)
    writeFileSync(join(cwd, 'suite.test.js'), SUITE)

    const args = ['node_modules/vitest/vitest.mjs', 'run', '--pool', pool]
    const { code, stdout, stderr } = await run(process.execPath, args, { cwd, env: { NO_COLOR: '1' } })
    expect([code, stdout]).toEqual([1, expect.stringContaining('1 failed | 1 passed')])
    expect(stderr).toContain('while waiting for "warmed up" in the output')
    const { pid, tmp } = JSON.parse(readFileSync(join(cwd, 'left.json'), 'utf8'))
    await eventually(() => existsSync(tmp)).toBe(false)
    expect(isAlive(pid)).toBe(false)
  },
)
