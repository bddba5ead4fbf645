import { cpSync, existsSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, inject } from 'vitest'
import { run } from '../support/programs.js'

/** A user's shell knows nothing of the npm and the Vitest that run these tests. */
const OURS = /^(npm_(package|lifecycle|command|config_(local_)?prefix)|VITEST|TEST$|NODE_ENV|INIT_CWD|FORCE_COLOR)/
export const userEnv = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => OURS.test(name))
      .map((name) => [name, undefined]),
  ),
  NO_COLOR: '1',
}

/**
 * A project outside the checkout, with localserver installed as a user would install it.
 * `runsScripts: false` spares the time in which ssh2 would compile its optional native parts.
 */
export function installedProject({
  template = '',
  source = async () => inject('tarball'),
  packages = [],
  runsScripts = true,
} = {}) {
  const project = {
    folder: '',
    shell: (line: string, more = {}) =>
      run(line, [], { shell: true, cwd: project.folder, timeout: 500_000, env: { ...userEnv, ...more } }),
    write: (name: string, text: string) => writeFileSync(join(project.folder, name), text),
    env: userEnv,
  }
  beforeAll(async () => {
    project.folder = realpathSync(mkdtempSync(join(tmpdir(), 'localserver-project-')))
    if (template) cpSync(template, project.folder, { recursive: true })
    if (!existsSync(join(project.folder, 'package.json')))
      project.write('package.json', '{ "private": true, "type": "module" }')
    const wanted = [await source(), ...packages].map((each) => `"${each}"`).join(' ')
    const flags = `--prefer-offline --no-audit --no-fund${runsScripts ? '' : ' --ignore-scripts'}`
    expect(await project.shell(`npm install --save-dev ${flags} ${wanted}`)).toMatchObject({ code: 0 })
  }, 600_000)
  afterAll(() => rmSync(project.folder, { recursive: true, force: true, maxRetries: 3 }), 120_000)
  return project
}
