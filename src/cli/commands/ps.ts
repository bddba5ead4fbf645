import { currentDate } from '../../core/clock.js'
import { escapeControls } from '../../core/text.js'
import { listStatuses, type ProcessStatus, stateDirOf } from '../../process/named/registry.js'
import type { StateOptions } from '../../process/options.js'
import type { Command } from '../command.js'
import { stateFlags } from '../named.js'
import { complain, note, print, table } from '../terminal.js'

export const command: Command<StateOptions> = {
  description: 'Lists the named processes that ensureProcess() has started for this project.',
  flags: stateFlags,
  json: 'a list of { "name", "status", "pid", "port", "url", ... }',
  examples: [
    ['', 'What is still running from earlier test runs'],
    ['--json', 'The same for a script'],
  ],
  async run({ options }) {
    const entries = await listStatuses(options)
    if (options.json) print(JSON.stringify(entries.map(toJson)))
    else if (entries.length === 0) note(`There are no named processes in ${escapeControls(stateDirOf(options))}.`)
    else print(table([['NAME', 'STATUS', 'PID', 'URL', 'UPTIME', 'COMMAND'], ...entries.map(toRow)]))
    for (const entry of entries) if (entry.status === 'damaged') complain(entry.error.message)
    return 0
  },
}

/** Every key is always there. */
function toJson(entry: ProcessStatus): object {
  const { name, status, logFile } = entry
  const found = entry.status === 'damaged' ? undefined : entry.process
  const { pid = null, port = null, url = null, command = null, startedAt = null } = found ?? {}
  return { name, status, pid, port, url, command, startedAt, logFile }
}

function toRow(entry: ProcessStatus): string[] {
  if (entry.status === 'damaged') return [entry.name, entry.status]
  const { pid, url = '-', startedAt, command } = entry.process
  const whileAlive = entry.status === 'exited' ? ['-', '-', '-'] : [`${pid}`, url, timeSince(startedAt)]
  return [entry.name, entry.status, ...whileAlive, command]
}

function timeSince(start: Date): string {
  const seconds = Math.max(currentDate().getTime() - start.getTime(), 0) / 1000
  const [unit, size] = Object.entries({ d: 86_400, h: 3600, m: 60 }).find(([, each]) => seconds >= each) ?? ['s', 1]
  return `${Math.floor(seconds / size)}${unit}`
}
