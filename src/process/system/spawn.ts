import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process'
import { resolve } from 'node:path'
import { requireLate } from '../../core/late-require.js'
import type { Invocation } from '../invocation.js'
import { findProgram, foldersOnPath } from './find-program.js'
import { helperCommand } from './helper-command.js'

/** Spawns a program. On Windows that may be a script, such as npm's `.cmd` file, which Node itself refuses to run. */
export function spawnProgram(invocation: Invocation, options: SpawnOptions): ChildProcess {
  const { program, args, shell, cwd, env } = invocation
  const settings = { cwd, env, shell, windowsHide: true, ...options }
  if (process.platform !== 'win32') return spawn(program, args, settings)
  const script = shell ? undefined : findScript(invocation)
  if (!shell && script === undefined) return spawn(program, args, settings)
  // A detached cmd.exe opens a console for each program that it runs, and their output goes there.
  if (options.detached) {
    const [runtime, ...words] = helperCommand('keeper.cjs')
    return spawn(runtime, [...words, JSON.stringify({ program, args, shell, cwd })], { ...settings, shell: false })
  }
  if (script === undefined) return spawn(program, settings)
  const crossSpawn = requireLate<typeof spawn>('cross-spawn')
  return crossSpawn(script, args, settings)
}

/** A missing program is left to Node, which reports it at once. cross-spawn would tell only after cmd.exe has exited. */
function findScript({ program, cwd, env }: Invocation): string | undefined {
  const folders = /[\\/]/.test(program) ? [] : foldersOnPath(env).map((folder) => resolve(cwd, folder))
  const file = findProgram(program, [cwd, ...folders], env)
  return file === undefined || /\.(exe|com)$/i.test(file) ? undefined : file
}
