import { spawn } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { needBuild, projectRoot, run, temporaryFolder } from '../support/programs.js'

export const BINS = {
  localserver: join(projectRoot, 'dist/localserver.cjs'),
  uport: join(projectRoot, 'dist/uport.cjs'),
}

export const NODE = process.execPath

/** Whatever the test runner's own environment says of colours and logs must not reach the command. */
export const NEUTRAL = { FORCE_COLOR: undefined, NO_COLOR: undefined, LOCALSERVER_LOG_LEVEL: undefined }

/** A new folder with these files in it. An object is written as JSON. */
export function folderWith(files: Record<string, unknown>): string {
  const folder = temporaryFolder()
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    )
  }
  return folder
}

/** Runs `localserver` to its end. */
export function cli(args: string[], { bin = 'localserver', env = {}, ...options }: Record<string, unknown> = {}) {
  needBuild()
  return run(NODE, [BINS[bin], ...args], { ...options, env: { ...NEUTRAL, ...(env as object) } })
}

/** Starts `localserver`, and ends it after the test. */
export function launch(args: string[], { bin = 'localserver', env = {}, ...options }: Record<string, unknown> = {}) {
  needBuild()
  return watch(
    spawn(NODE, [BINS[bin], ...args], { ...options, env: { ...process.env, ...NEUTRAL, ...(env as object) } }),
  )
}

/** Starts a server command with --json, and resolves when it has said that it is ready. */
export async function serving([name, ...args]: string[], options: Record<string, unknown> = {}) {
  const program = launch([name, '--json', ...args], options)
  const ready = JSON.parse((await program.until('stdout', /.*\n/))[0])
  const url = ready.url && new URL(ready.url)
  return Object.assign(program, ready, url && { host: url.hostname, port: Number(url.port) })
}

export function watch(child) {
  const output = { stdout: '', stderr: '' }
  const waiting = new Set<() => void>()
  let closed = false
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text
      for (const check of waiting) check()
    })
  }
  const exited = new Promise((resolve) => {
    child.once('close', (code, signal) => {
      closed = true
      for (const check of waiting) check()
      resolve(code ?? signal)
    })
  })
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal)
    return exited
  }
  /** Resolves with the first match in what the stream has given from position `from` on. */
  const until = (name: 'stdout' | 'stderr', pattern: RegExp, from = 0) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => {
        const found = pattern.exec(output[name].slice(from))
        if (found) resolve(found)
        else if (closed) reject(new Error(`It ended before ${pattern}:\n${output.stdout}${output.stderr}`))
        if (found || closed) waiting.delete(check)
      }
      waiting.add(check)
      check()
    })
  onTestFinished(async () => void (await stop()))
  return { child, output, exited, stop, until }
}

export async function textAt(url: string, init?: RequestInit): Promise<string> {
  return (await fetch(url, init)).text()
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}

/** A config entry for a Node script. */
export function nodeEntry(source: string, options: object = {}) {
  return { type: 'process', command: [NODE, '-e', source], ...options }
}

/** A script that answers each request with its pid, arguments, folder and environment. */
export const ECHO_SERVER = `require('http').createServer((_, res) => res.end(JSON.stringify({
  pid: process.pid, args: process.argv.slice(2), cwd: process.cwd(), env: process.env,
}))).listen(process.env.PORT, '127.0.0.1')`

/** A config whose one entry, `api`, has these lines. */
export const entry = (...lines) => `servers:\n  api:\n${lines.map((line) => `    ${line}\n`).join('')}`
