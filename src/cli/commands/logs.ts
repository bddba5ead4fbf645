import { open } from 'node:fs/promises'
import * as is from '../../core/rules.js'
import { followFile } from '../../process/follow-file.js'
import type { StateOptions } from '../../process/options.js'
import type { Command } from '../command.js'
import { Lines } from '../lines.js'
import { filesOfKnown, stateFlags } from '../named.js'
import { Signals } from '../signals.js'
import { write } from '../terminal.js'

const NEWLINE = 0x0a

export const command: Command<StateOptions & { follow?: boolean; lines?: number }> = {
  description: 'Shows the output of a named process. In a terminal it goes on following it until Ctrl+C.',
  argument: { name: 'NAME', required: true },
  flags: {
    follow: { short: 'f', help: 'Follow in a pipe too; --no-follow never does' },
    lines: { short: 'n', value: 'COUNT', rule: is.integer(0), help: 'Begin with the last lines (default: all)' },
    ...stateFlags,
  },
  json: '{ "line" } for each line',
  examples: [
    ['redis', 'Watch what it writes'],
    ['redis -n 20 --no-follow', 'Only its last 20 lines'],
  ],
  async run({ options, argument }) {
    const { log } = await filesOfKnown(argument as string, options)
    let following = options.follow ?? Boolean(process.stdout.isTTY)
    if (following) {
      void new Signals().first.then(() => {
        following = false
      })
    }
    const offset = options.lines === undefined ? 0 : await startOfLastLines(log, options.lines)
    const lines = new Lines()
    for await (const text of followFile(log, offset, () => following)) {
      if (!(await write(options.json ? toJsonLines(lines.add(text)) : text))) return 0
    }
    await write(toJsonLines(lines.end()))
    return 0
  },
}

function toJsonLines(lines: string[]): string {
  return lines.map((line) => `${JSON.stringify({ line })}\n`).join('')
}

/** Reads from the end, since a log can be far larger than memory. */
async function startOfLastLines(path: string, count: number): Promise<number> {
  const file = await open(path, 'r')
  try {
    const { size } = await file.stat()
    if (count === 0) return size
    const block = Buffer.alloc(64 * 1024)
    // The last byte belongs to the last line, whether or not it is a line end.
    for (let end = size - 1, left = count; end > 0; end -= block.length) {
      const start = Math.max(end - block.length, 0)
      const { bytesRead } = await file.read(block, 0, end - start, start)
      for (let at = bytesRead - 1; at >= 0; at--) if (block[at] === NEWLINE && --left === 0) return start + at + 1
    }
    return 0
  } finally {
    await file.close()
  }
}
