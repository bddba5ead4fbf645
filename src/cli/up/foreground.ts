import { type ChildProcess, spawn } from 'node:child_process'
import { dirname } from 'node:path'
import { isatty } from 'node:tty'
import { noop } from '../../core/values.js'
import { type Invocation, spawnError } from '../../process/invocation.js'
import { stopPlans } from '../../process/stop-plans.js'
import { endTree, signalAll } from '../../process/system/end-tree.js'
import { table } from '../../process/system/table.js'
import { newMark, Tree } from '../../process/system/tree.js'
import { type Orders, Watchdog } from '../../process/system/watchdog.js'
import type { Variables } from '../config/variables.js'
import { exitCodeFor, type Signals } from '../signals.js'

/**
 * Runs the user's command on our terminal, passes signals on to it, and resolves with its exit code.
 * If `failed` rejects first, the command is ended and the error is thrown. A command that is cut short in any way
 * is ended with all that it started, since a wrapper such as npm does not take its children with it.
 */
export async function runInForeground(
  command: string[],
  variables: Variables,
  signals: Signals,
  failed: Promise<never>,
): Promise<number> {
  const [program = '', ...args] = command
  const tree = new Tree({ mark: newMark(), members: [] })
  const env = { ...process.env, ...variables, [tree.record.mark]: '1' }
  const invocation = { program, args, shell: false, cwd: process.cwd(), env }
  const plans = stopPlans({ command })
  const trustFolder = variables.SSL_CERT_FILE && dirname(variables.SSL_CERT_FILE)
  const orders: Orders = { end: { tree: tree.record, plan: plans.orphan, rootRuns: true }, remove: trustFolder }
  const watchdog = new Watchdog(orders)
  const onTerminal = [0, 1, 2].some((descriptor) => isatty(descriptor))
  const child = start(invocation, onTerminal)
  const exited = new Promise<number>((resolve, reject) => {
    child.on('error', (cause) => child.pid === undefined && reject(spawnError(invocation, cause)))
    child.once('exit', (code, signal) => resolve(signal ? exitCodeFor(signal) : (code ?? 1)))
  })
  const identified = identify(child, tree).then(() => watchdog.update(orders))
  let cutShort = false
  // A terminal sends Ctrl+C to the command too, and test runners take a second one as the order to quit at once.
  let sentByTerminal = onTerminal
  signals.relay = (signal) => {
    cutShort = true
    if (signal === 'SIGINT' && sentByTerminal) sentByTerminal = false
    else identified.then(async () => signalAll(tree, await tree.survey(), signal)).catch(noop)
  }
  try {
    return await Promise.race([exited, failed])
  } finally {
    await identified
    const stillRuns = child.exitCode === null && child.signalCode === null
    if (child.pid !== undefined && (cutShort || stillRuns)) await endTree(tree, plans.usual)
    await watchdog.dismiss()
    signals.relay = undefined
  }
}

async function identify({ pid }: ChildProcess, tree: Tree): Promise<void> {
  const [row] = pid === undefined ? [] : await table.rows(pid).catch(() => [])
  tree.record.root = row && { pid: row.pid, start: row.start }
}

function start({ program, args, env }: Invocation, onTerminal: boolean): ChildProcess {
  // Away from a terminal it gets a process group of its own, so that a signal to ours reaches it only once.
  const detached = !onTerminal && process.platform !== 'win32'
  if (process.platform !== 'win32' || /\.exe$/i.test(program))
    return spawn(program, args, { env, stdio: 'inherit', detached })
  // npm and its kin are .cmd files there, which only the shell runs.
  const quoted = [program, ...args].map((word) =>
    /^[\w./\\:=@-]+$/.test(word) ? word : `"${word.replaceAll('"', '""')}"`,
  )
  return spawn(quoted.join(' '), { env, stdio: 'inherit', shell: true })
}
