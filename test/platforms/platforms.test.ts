import { cpSync, existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, inject, test } from 'vitest'
import { installedProject, userEnv } from '../package/project.js'
import { logIn, wrapped } from '../process/slow-app.js'
import { executor } from '../process/support.js'
import { projectRoot, run, temporaryFolder } from '../support/programs.js'
import { toolBox } from './tools.js'

const tool = toolBox()
const SMOKE = join(projectRoot, 'test/smoke')

function expectSmokePassed({ code, stdout, stderr }, runtime) {
  expect(stdout, stderr).toMatch(new RegExp(`^(\\d+) of \\1 checks passed on ${runtime}`, 'm'))
  expect(code).toBe(0)
}

describe('installed by npm', () => {
  const project = installedProject({ template: SMOKE, packages: ['undici@8'] })

  test.concurrent.for([
    ['node@20', 'node'],
    ['node@22', 'node'],
    ['node@24', 'node'],
    ['node@26', 'node'],
    ['bun@1', 'bun'],
    ['deno@2', 'deno run -A'],
  ])('the smoke script passes on %s', async ([spec, command]) => {
    const env = { ...(await tool(spec)), LOCALSERVER_CACHE_DIR: join(project.folder, `cache-${spec}`) }
    expectSmokePassed(await project.shell(`${command} smoke.js`, env), `${spec.replace('@', ' ')}\\.`)
  })

  test.for(['node@22', 'node@26'])("undici 8 takes a server's dispatcher on %s", async (spec) => {
    project.write(
      'undici.js',
      `import { SecureContentServer, withServer } from 'localserver'
      import { fetch, request } from 'undici'
      await withServer(new SecureContentServer(), async ({ url, dispatcher }) => {
        console.log(\`\${(await fetch(url, { dispatcher })).status} \${(await request(url, { dispatcher })).statusCode}\`)
      })`,
    )
    expect(await project.shell('node undici.js', await tool(spec))).toEqual({
      code: 0,
      stdout: '204 204\n',
      stderr: '',
    })
  })
})

// The whole suite runs on the oldest and the newest Node.
test.for(['node@22', 'node@24'])('every client reaches a faked host on %s', async (spec) => {
  const line = 'node node_modules/vitest/vitest.mjs run --project source-network clients -t "every client"'
  const env = { ...userEnv, ...(await tool(spec)) }
  const { code, stdout } = await run(line, [], { shell: true, cwd: projectRoot, env, timeout: 250_000 })
  expect([code, stdout]).toEqual([0, expect.stringMatching(/Tests +3 passed/)])
})

test.concurrent.for([
  ['pnpm', 'pnpm', 'node smoke.js'],
  ['yarn', '@yarnpkg/cli-dist@4', 'yarn node smoke.js'],
])('the smoke script passes when %s has installed the package', async ([manager, spec, command], context) => {
  const cwd = temporaryFolder(context)
  cpSync(SMOKE, cwd, { recursive: true })
  // Yarn does not read npm's settings.
  const registry = (await run('npm', ['config', 'get', 'registry'])).stdout.trim()
  const yarn = { YARN_NPM_REGISTRY_SERVER: registry, YARN_UNSAFE_HTTP_WHITELIST: new URL(registry).hostname }
  // pnpm would ask about the build script of dynalite's LevelDB, which comes with a binary and needs none.
  writeFileSync(join(cwd, 'pnpm-workspace.yaml'), 'strictDepBuilds: false\n')
  const env = { ...userEnv, ...(await tool(spec)), ...yarn, LOCALSERVER_CACHE_DIR: temporaryFolder(context) }
  const shell = (line) => run(line, [], { shell: true, cwd, env, timeout: 250_000 })
  expect(await shell(`${manager} add "localserver@file:${inject('tarball')}"`)).toMatchObject({ code: 0 })
  expect(existsSync(join(cwd, '.pnp.cjs'))).toBe(manager === 'yarn')
  expectSmokePassed(await shell(command), 'node')
  expect((await shell(`${manager} localserver cert`)).stdout).toContain(env.LOCALSERVER_CACHE_DIR)
})

// A second signal shows only when it comes after the app has taken the first, so this runs several times.
test('an app behind pnpm, which signals a whole process group, gets one signal', { repeats: 7 }, async () => {
  const cwd = wrapped('on')
  const app = executor({ command: 'pnpm run dev', cwd, env: await tool('pnpm'), ready: { output: 'listening' } })
  await (await app.start()).stop()
  expect(logIn(cwd)).toBe('signal, finished')
})

const EXAMPLES = {
  bun: {
    spec: 'bun@1',
    command: 'bun test ./failing.test.js',
    imports: ["import { test } from 'bun:test'", "import { test } from 'node:test'"],
  },
  deno: {
    spec: 'deno@2',
    command: 'deno test -A failing.test.js',
    imports: ['const { test } = Deno', "import { test } from 'node:test'"],
  },
  'vitest-5': { spec: 'node@26', imports: [] },
}

describe.for(Object.keys(EXAMPLES))('the %s example', (name) => {
  const { spec, command, imports } = EXAMPLES[name]
  const project = installedProject({ template: join(projectRoot, 'examples/runners', name) })

  test('passes, and exits by itself', async () => {
    const { code, stdout, stderr } = await project.shell('npm test', await tool(spec))
    expect(stdout + stderr).toMatch(/\b3 pass/)
    expect(code).toBe(0)
  })

  if (name === 'deno')
    test('resets after each it of a describe, and fails a describe that has a miss', async () => {
      project.write(
        'suite.test.js',
        `import assert from 'node:assert/strict'
      import { describe, it } from 'node:test'
      import { ContentServer, useServer } from 'localserver'
      const suite = (api) => {
        const statusAt = async (path) => (await fetch(api.urlFor(path), { method: 'HEAD' })).status
        it('swallows', async () => { api.any('/users'); await statusAt('/user') })
        it('follows', async () => assert.equal(await statusAt('/'), 204))
      }
      const shared = useServer(new ContentServer())
      describe('with a server of the file', () => suite(shared))
      describe('with a server of its own', () => suite(useServer(new ContentServer())))`,
      )
      const { code, stdout } = await project.shell('deno test -A suite.test.js', await tool(spec))
      expect([code, stdout.match(/follows \.\.\. ok/g)?.length]).toEqual([1, 2])
      expect(stdout.match(/Error: After ".*swallows": [\s\S]*?No route matches HEAD/g)).toHaveLength(2)
    })

  test.for(imports)("fails a file's last test whose request missed, after %s", async (line) => {
    project.write(
      'failing.test.js',
      `${line}
      import { ContentServer, useServer } from 'localserver'
      const api = useServer(new ContentServer())
      test('swallows', async () => { api.any('/users'); await fetch(api.urlFor('/user'), { method: 'HEAD' }) })`,
    )
    const { code, stdout, stderr } = await project.shell(command, await tool(spec))
    expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(/No route matches HEAD \/user\./)])
  })

  test.for(imports)('fails a test whose request missed, after %s', async (line) => {
    project.write(
      'failing.test.js',
      `${line}
      import { ContentServer, useServer } from 'localserver'
      const api = useServer(new ContentServer())
      const statusAt = async (path) => (await fetch(api.urlFor(path), { method: 'HEAD' })).status
      test('swallows', async () => { api.any('/users'); await statusAt('/user') })
      test('follows', async () => { if ((await statusAt('/')) !== 204) throw new Error('A route is left over.') })`,
    )
    const { code, stdout, stderr } = await project.shell(command, await tool(spec))
    expect(stdout + stderr).toMatch(/No route matches HEAD \/user\./)
    expect(stdout + stderr).toMatch(/\b1 pass[\s\S]*\b1 fail/)
    expect(code).toBe(1)
  })
})
