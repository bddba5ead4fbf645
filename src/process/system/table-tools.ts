/** Systems without /proc, where a program has to be asked. Start times are milliseconds since 1970. */
import { execFile } from 'node:child_process'
import { currentDate } from '../../core/clock.js'
import type { Table } from './table.js'

const byWallClock: Pick<Table, 'age' | 'boot'> = {
  age: ({ start }) => currentDate().getTime() - start,
  boot: () => '',
}

/** macOS and the BSDs. */
export const psTable: Table = {
  ...byWallClock,
  async rows(pid) {
    const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart'].flatMap((name) => ['-o', `${name}=`])
    const lines = await ask('/bin/ps', [...(pid === undefined ? ['-A'] : ['-p', String(pid)]), ...columns])
    return lines.map(([id, parent, group, state, ...date]) => ({
      pid: Number(id),
      parent: Number(parent),
      group: Number(group),
      zombie: state?.startsWith('Z') === true,
      start: Date.parse(`${date.join(' ')} UTC`),
    }))
  },
  async having(variable, rows) {
    if (rows.length === 0) return []
    const withEnvironment = process.platform === 'darwin' ? '-wwE' : 'wwe'
    const pids = rows.map(({ pid }) => pid).join(',')
    const lines = await ask('/bin/ps', [withEnvironment, '-o', 'pid=', '-o', 'command=', '-p', pids])
    const marked = lines.filter((words) => words.some((word) => word.startsWith(`${variable}=`)))
    return rows.filter(({ pid }) => marked.some(([id]) => Number(id) === pid))
  },
}

/** Windows has no groups, but a process keeps its parent's pid after the parent has gone, which serves as one. */
export const windowsTable: Table = {
  ...byWallClock,
  async rows(pid) {
    const filter = pid === undefined ? 'ProcessId>4' : `ProcessId=${pid}`
    const fields = '$_.ProcessId, $_.ParentProcessId, ([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds()'
    const script = `Get-CimInstance Win32_Process -Filter '${filter}' | ForEach-Object { (${fields}) -join ' ' }`
    const lines = await ask('powershell.exe', ['-NoProfile', '-NonInteractive', '-Command', script])
    return lines.map(([id, parent, start]) => ({
      pid: Number(id),
      parent: Number(parent),
      group: Number(parent),
      zombie: false,
      start: Number(start),
    }))
  },
  having: async () => [],
}

/** The words of each line that a program prints. */
function ask(program: string, args: string[]): Promise<string[][]> {
  const options = { env: { ...process.env, LC_ALL: 'C', TZ: 'UTC' }, maxBuffer: 2 ** 28, windowsHide: true }
  return new Promise((resolve, reject) => {
    execFile(program, args, options, (error, stdout) => {
      // ps exits with 1 when no process has the pid.
      if (error && error.code !== 1) return reject(error)
      const lines = stdout.split('\n').map((line) => line.trim())
      resolve(lines.filter(Boolean).map((line) => line.split(/\s+/)))
    })
  })
}
