import { escapeControls, indent, truncate } from '../core/text.js'
import { showCommand } from './invocation.js'
import type { Output } from './output.js'
import { withoutTerminalCodes } from './ready/scanner.js'
import type { Run } from './run.js'

const SHOWN_LINES = 20

const BUFFERING =
  'It has written nothing. Many programs buffer their output when it is not a terminal: ' +
  'try PYTHONUNBUFFERED=1 in env, `stdbuf -oL`, or a flag of its own.'

/** The lines that end every error about a process: its command and its last words. */
export function describeRun(run: Run | undefined, output: Output): string {
  if (!run) return ''
  const lines = withoutTerminalCodes(output.both.recent(16 * 1024))
    .split(/[\r\n]+/)
    .filter((line) => line.trim() !== '')
    .slice(-SHOWN_LINES)
    .map((line) => escapeControls(truncate(line.replaceAll('\t', '  '), 400)))
  const silence = run.ending ? 'It wrote nothing.' : BUFFERING
  const words = lines.length > 0 ? `Last output:\n${indent(lines.join('\n'))}` : silence
  return `${showCommand(run.commandLine)}\n${words}`
}
