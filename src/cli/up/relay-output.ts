import { escapeControls } from '../../core/text.js'
import type { Executor } from '../../process/executor.js'
import { withoutTerminalCodes } from '../../process/ready/scanner.js'
import { Lines } from '../lines.js'
import { note, paint } from '../terminal.js'

/** Output is left out while this much waits for a reader of stderr, so that a slow one costs no more memory. */
const BACKLOG = 8 * 1024 * 1024

/** Shows each line that a process writes under its name, until the returned function is called. */
export function relayOutput(name: string, executor: Executor): () => void {
  const label = paint('dim', `[${name}]`, process.stderr)
  const streams = { stdout: new Lines(), stderr: new Lines() }
  let leavingOut = false
  const show = (lines: string[]): void => {
    if (lines.length === 0) return
    const full = process.stderr.writableLength > BACKLOG
    if (!full) note(lines.map((line) => `${label} ${plain(line)}`).join('\n'))
    else if (!leavingOut) note(`${label} (some output is left out, as it comes faster than it is read)`)
    leavingOut = full
  }
  const unsubscribe = executor.onOutput((text, stream) => show(streams[stream].add(text)))
  return () => {
    unsubscribe()
    show([...streams.stdout.end(), ...streams.stderr.end()])
  }
}

/** A progress bar redraws its line after a carriage return, so only its last state is shown. */
function plain(line: string): string {
  const text = withoutTerminalCodes(line).trimEnd()
  return escapeControls(text.slice(text.lastIndexOf('\r') + 1).replaceAll('\t', '    '))
}
