import { cpSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Executor } from 'localserver'
import { describe, expect, inject, test } from 'vitest'
import { projectRoot, run, started } from '../support/programs.js'
import { installedProject } from './project.js'

const USE = `
  const { ContentServer, SecureContentServer, SmtpServer, withServer } = localserver
  const main = () => withServer(new SecureContentServer().serveContent('secure'), (server) =>
    withServer(new SmtpServer(), async (smtp) => {
      await nodemailer.createTransport({ host: smtp.host, port: smtp.port }).sendMail({ from: 'a@example.test', to: 'b@example.test', subject: await (await server.fetch('/')).text() })
      console.log(smtp.outbox[0].subject, server instanceof ContentServer)
    }))
  main()`

/** The working tree as a repository of its own, so that what is not yet committed is tested too. */
async function repositoryUrl() {
  const folder = join(dirname(inject('tarball')), 'repository')
  const { stdout } = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: projectRoot,
  })
  for (const file of stdout.split('\0').filter((each) => each && existsSync(each))) cpSync(file, join(folder, file))
  const commit = [
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.test',
    '-c',
    'commit.gpgsign=false',
    'commit',
    '-m',
    'all',
  ]
  for (const args of [['init'], ['add', '.'], commit])
    expect(await run('git', args, { cwd: folder })).toMatchObject({ code: 0 })
  return `git+${pathToFileURL(folder)}`
}

describe.for([
  ['the packed tarball', undefined],
  ['a git URL', repositoryUrl],
])('installed from %s', ([, source]) => {
  const project = installedProject({ source, packages: ['nodemailer@10'] })

  test.for([
    ['use.mjs', "import * as localserver from 'localserver'; import nodemailer from 'nodemailer'"],
    ['use.cjs', "const localserver = require('localserver'), nodemailer = require('nodemailer')"],
  ])('%s runs', async ([file, imports]) => {
    project.write(file, imports + USE)
    const result = await project.shell(`node ${file}`, { LOCALSERVER_CACHE_DIR: join(project.folder, 'cache') })
    expect(result).toEqual({ code: 0, stdout: 'secure true\n', stderr: '' })
  })

  test('import and require give the same classes', async () => {
    project.write(
      'same.cjs',
      "import('localserver').then((esm) => console.log(Object.entries(require('localserver')).every(([name, value]) => esm[name] === value)))",
    )
    expect((await project.shell('node same.cjs')).stdout).toBe('true\n')
  })

  test('npx uport serves a folder', async () => {
    project.write('hello.txt', 'hello')
    const options = {
      command: 'npx --no uport .',
      shell: true,
      cwd: project.folder,
      ready: { output: /http:\/\/\S+:\d+/ },
    }
    const uport = await started(new Executor(options))
    expect(await (await fetch(`${uport.match[0]}/hello.txt`)).text()).toBe('hello')
  })
})

describe('the tarball', () => {
  const project = installedProject()

  test('takes at most 30 MB with all that it installs, and ships the licences of what it bundles', () => {
    const modules = join(project.folder, 'node_modules')
    const sizes = readdirSync(modules, { recursive: true }).map((file) => statSync(join(modules, file)).size)
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(30e6)
    const notices = readFileSync(join(modules, 'localserver/dist/THIRD-PARTY-LICENSES.txt'), 'utf8')
    for (const name of ['smtp-server', 'mailparser', 'mailsplit', 'get-port', 'undici'])
      expect(notices).toMatch(new RegExp(`${name} \\d`))
  })

  test('does not install ssh2, and an SftpServer says how to', async () => {
    project.write(
      'sftp.cjs',
      "new (require('localserver').SftpServer)().start().catch((e) => console.log(e.code, e.message))",
    )
    expect((await project.shell('node sftp.cjs')).stdout).toMatch(/^PROGRAM_NOT_FOUND .*`npm install --save-dev ssh2`/)
  })

  test('has source maps that lead into its source, and still names the user as the one who declared a route', async () => {
    project.write(
      'mapped.mjs',
      `import { ContentServer } from 'localserver'
      const server = new ContentServer()
      server.get('/').once()
      for (const fail of [() => server.verify(), () => server.url]) try { fail() } catch ({ stack }) { console.log(stack) }`,
    )
    const { stdout } = await project.shell('node --enable-source-maps mapped.mjs')
    expect(stdout).toMatch(/declared at \S*mapped\.mjs:3:/)
    const [, file, line] = /\((\S*socket-server\.ts):(\d+)/.exec(stdout)
    expect(readFileSync(file, 'utf8').split('\n')[line - 1]).toContain('NOT_STARTED')
  })

  test('has types that an otherwise empty strict project accepts, from ESM and CommonJS', async () => {
    const source = readFileSync(join(import.meta.dirname, 'types/library.ts'), 'utf8')
    for (const file of ['esm.mts', 'cjs.cts']) project.write(file, source)
    const compiler = `node "${join(projectRoot, 'node_modules/typescript/bin/tsc')}" --noEmit --strict --module nodenext --target es2022`
    for (const lib of ['es2022', 'es2022,dom'])
      expect(await project.shell(`${compiler} --lib ${lib} esm.mts cjs.cts`)).toMatchObject({ code: 0, stdout: '' })
  })

  test('passes publint and arethetypeswrong', async () => {
    const tarball = `"${inject('tarball')}"`
    // Vitest itself cannot be required, so its entry is ESM alone.
    for (const line of [
      `publint run ${tarball} --strict`,
      `attw ${tarball} --profile node16 --entrypoints . playwright`,
      `attw ${tarball} --profile esm-only --entrypoints vitest`,
    ]) {
      expect(await run(`npx --no -- ${line}`, [], { shell: true, cwd: projectRoot, timeout: 120_000 })).toMatchObject({
        code: 0,
      })
    }
  })
})

test('the tour runs, and prints what each server recorded', async () => {
  const { code, stdout } = await run(process.execPath, ['examples/tour.js'], { cwd: projectRoot })
  expect([code, stdout.match(/recorded/g).length]).toEqual([0, 4])
})
