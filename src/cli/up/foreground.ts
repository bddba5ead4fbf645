import { type ChildProcess, spawn } from 'node:child_process'
import { isatty } from 'node:tty'
import { schedule } from '../../core/clock.js'
import { type Invocation, spawnError } from '../../process/invocation.js'
import { STOP_TIMEOUT } from '../../process/options.js'
import type { Variables } from '../config/variables.js'
import { exitCodeFor, type Signals } from '../signals.js'

/**
 * Runs the user's command on our terminal, passes signals on to it, and resolves with its exit code.
 * If `failed` rejects first, the command is ended and the error is thrown.
 */
export async function runInForeground(
  [program = '', ...args]: string[],
  variables: Variables,
  signals: Signals,
  failed: Promise<never>,
): Promise<number> {
  const invocation = { program, args, shell: false, cwd: process.cwd(), env: { ...process.env, ...variables } }
  const child = start(invocation)
  const exited = new Promise<number>((resolve, reject) => {
    child.on('error', (cause) => child.pid === undefined && reject(spawnError(invocation, cause)))
    child.once('exit', (code, signal) => resolve(signal ? exitCodeFor(signal) : (code ?? 1)))
  })
  // A terminal sends Ctrl+C to the command too, and test runners take a second one as the order to quit at once.
  let sentByTerminal = [0, 1, 2].some((descriptor) => isatty(descriptor))
  signals.relay = (signal) => {
    if (signal === 'SIGINT' && sentByTerminal) sentByTerminal = false
    else child.kill(signal)
  }
  try {
    return await Promise.race([exited, failed])
  } finally {
    if (child.pid !== undefined && child.kill('SIGTERM')) {
      await exited.finally(schedule(STOP_TIMEOUT, () => child.kill('SIGKILL')))
    }
    signals.relay = undefined
  }
}

function start({ program, args, env }: Invocation): ChildProcess {
  if (process.platform !== 'win32' || /\.exe$/i.test(program)) return spawn(program, args, { env, stdio: 'inherit' })
  // npm and its kin are .cmd files there, which only the shell runs.
  const quoted = [program, ...args].map((word) =>
    /^[\w./\\:=@-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`,
  )
  return spawn(quoted.join(' '), { env, stdio: 'inherit', shell: true })
}
