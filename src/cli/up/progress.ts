import { clearInterval, setInterval } from '../../core/clock.js'
import { escapeControls } from '../../core/text.js'
import { note, paint } from '../terminal.js'
import type { EntryGroup } from './entry-group.js'

/** A start that is quicker than this needs no comment. */
const PATIENCE = 400

/** Says what each entry is waiting for, whenever that changes, until the returned function is called. */
export function showProgress(group: EntryGroup): () => void {
  let shown = new Map<string, string>()
  const timer = setInterval(() => {
    const waits = group.waits()
    for (const [name, wait] of waits) {
      if (shown.get(name) !== wait) note(paint('dim', `${name} is waiting for ${escapeControls(wait)}`, process.stderr))
    }
    shown = waits
  }, PATIENCE)
  return () => clearInterval(timer)
}
