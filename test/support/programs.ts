import { execFile } from 'node:child_process'
import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { inject, onTestFinished } from 'vitest'

export const projectRoot = join(import.meta.dirname, '../..')

/** The path of a system program. Without it the test is skipped with the reason; under .ci/run it fails. */
export function need(context: { skip(note: string): never }, program: string, moreFolders: string[] = []): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...moreFolders]
  const found = folders
    .flatMap((folder) => [join(folder, program), join(folder, `${program}.exe`)])
    .find((path) => existsSync(path))
  if (found) return found
  if (process.env.LOCALSERVER_NO_SKIP) throw new Error(`${program} is not installed, and no test may be skipped here`)
  return context.skip(`${program} is not installed`)
}

/** Runs a program to its end. It never rejects: look at `code`. No proxy stands between it and loopback. */
export function run(program: string, args: string[], { input, env, ...options }: Record<string, unknown> = {}) {
  return new Promise<{ code: number | string; stdout: string; stderr: string }>((resolve) => {
    const local = 'localhost,127.0.0.1,::1,.test'
    const settings = {
      timeout: 25_000,
      maxBuffer: 2 ** 28,
      ...options,
      env: { ...process.env, NO_PROXY: local, no_proxy: local, ...(env as object) },
    }
    const child = execFile(program, args, settings, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}

/** A test on the source must not reach dist/, which may be old or missing. */
export function needBuild(): void {
  if (!inject('hasBuild')) throw new Error('This test runs the built package, so it belongs in a *.built.test.ts file.')
}

/** Runs an ES module in a new Node process, in which `localserver` is the built package. */
export function runNode(source: string, options: Record<string, unknown> = {}) {
  needBuild()
  return run(process.execPath, ['--input-type=module', '-e', source], { cwd: projectRoot, ...options })
}

/** An empty folder that is removed after the test. A concurrent test must give its context. */
export function temporaryFolder(context = { onTestFinished }): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'localserver-test-')))
  context.onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }))
  return folder
}

/** Starts a server or process, and stops it after the test. */
export function started<T extends { start(): Promise<T>; stop(): Promise<T> }>(lifecycle: T): Promise<T> {
  onTestFinished(async () => void (await lifecycle.stop()))
  return lifecycle.start()
}
