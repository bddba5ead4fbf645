import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { need, projectRoot } from '../support/programs.js'
import { installedProject } from './project.js'

/** Each runner's result as `{ title: its error text, or '' if it passed }`, from a file in failing/. */
const runners = {
  vitest: { file: 'vitest.test.ts', command: 'vitest run --project forks --reporter json', read: readJestReport },
  jest: { file: 'hooks.test.cjs', command: 'jest --json', read: readJestReport },
  mocha: {
    file: 'hooks.test.cjs',
    command: 'mocha --reporter json',
    read: (text) => JSON.parse(text).tests.map(({ title, err }) => [title, err.stack ?? '']),
  },
  'node-test': {
    file: 'hooks.test.cjs',
    command: '',
    read: (text) =>
      [...text.matchAll(/^ *(not )?ok \d+ - (.*)\n([\s\S]*?)^ *\.\.\.$/gm)].map(([, failed, title, body]) => [
        title,
        failed ? body : '',
      ]),
  },
  playwright: {
    file: 'playwright.spec.ts',
    command: 'playwright test --reporter json',
    read: (text) =>
      JSON.parse(text).suites[0].specs.map(({ title, tests }) => [
        title,
        tests[0].results[0].errors.map(({ message }) => message).join('\n'),
      ]),
  },
}

function readJestReport(text: string) {
  return JSON.parse(text).testResults[0].assertionResults.map(({ title, failureMessages }) => [
    title,
    failureMessages?.join('\n') ?? '',
  ])
}

describe.for(Object.keys(runners))('the %s example', (name) => {
  const { file, command, read } = runners[name]
  const project = installedProject({
    template: join(projectRoot, 'examples/runners', name),
    packages: ['@types/nodemailer'].filter(() => name === 'vitest' || name === 'playwright'),
    runsScripts: name !== 'jest',
  })

  test('passes, and exits by itself', async (context) => {
    const result = await project.shell('npm test', name === 'playwright' ? { CHROMIUM: need(context, 'chromium') } : {})
    expect(result).toMatchObject({ code: 0 })
    expect(result.stdout + result.stderr).not.toMatch(/did not exit|failed to exit|prevents .* from exiting/)
  })

  if (file.endsWith('.ts')) {
    test('passes a strict type check', async () => {
      const compiler = `node "${join(projectRoot, 'node_modules/typescript/bin/tsc')}" --noEmit --strict --skipLibCheck --module nodenext`
      expect(
        await project.shell(
          `${compiler} ${name === 'vitest' ? 'servers.test.ts' : 'servers.spec.ts built-in-host.spec.ts'}`,
        ),
      ).toMatchObject({
        code: 0,
        stdout: '',
      })
    })
  }

  test('reports a failed verify on the right test, after any error of its own', async () => {
    cpSync(join(import.meta.dirname, 'failing', file), join(project.folder, file))
    const { code, stdout } = await project.shell(
      command ? `npx --no -- ${command} ${file}` : `node --test --test-reporter tap ${file}`,
    )
    const errors = Object.fromEntries(read(stdout))
    expect(code).toBeGreaterThan(0)
    expect(errors.swallows).toMatch(/No route matches GET \/user\.\s+The nearest route is GET \/users/)
    expect(errors.swallows).toMatch(new RegExp(`declared at \\S*${file}:8:`))
    expect(errors.follows).toBe('')
    expect(errors.fails).toMatch(/^(?:(?!was to answer)[\s\S])*its own error/)
    if (name !== 'node-test') expect(errors.fails).toContain('was to answer 1 request, but got 0')
    if (file.endsWith('.ts')) expect([errors.skips, errors['opts out']]).toEqual(['', ''])
    for (const title of name === 'vitest' ? ['starts too slowly', 'shares a slow start'] : [])
      expect(errors[title]).toMatch('never printed')
  })
})
