/** Results go to stdout, and all else to stderr. */
import { codeOf, messageOf } from '../core/errors.js'
import { escapeControls } from '../core/text.js'
import { noop } from '../core/values.js'

type Stream = NodeJS.WriteStream

const STYLES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], cyan: [36, 39] } as const

export type Style = keyof typeof STYLES

let stdoutOpen = true

// A reader that has left, as in `uport | head -1`, is no reason to stop serving.
process.stderr.on('error', noop)
process.stdout.on('error', (error) => {
  if (stdoutOpen && codeOf(error) !== 'EPIPE') {
    complain(`Cannot write to stdout: ${messageOf(error)}`)
    process.exitCode = 1
  }
  stdoutOpen = false
})

export function print(line: string): void {
  void write(`${line}\n`)
}

/** Resolves, once the text is out, with whether anything still reads stdout. */
export function write(text: string): Promise<boolean> {
  return new Promise((resolve) =>
    stdoutOpen ? process.stdout.write(text, (error) => resolve(!error)) : resolve(false),
  )
}

export function note(text: string): void {
  process.stderr.write(`${text}\n`)
}

/** Says what went wrong. The message may quote a file or a client, so only its line ends stay controls. */
export function complain(message: string): void {
  note(`${paint('red', 'error:', process.stderr)} ${message.split('\n').map(escapeControls).join('\n')}`)
}

export function paint(style: Style, text: string, stream: Stream = process.stdout): string {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  const coloured = FORCE_COLOR ? !/^(?:0|false)$/.test(FORCE_COLOR) : stream.isTTY && TERM !== 'dumb'
  const [open, close] = STYLES[style]
  return coloured && !NO_COLOR && text !== '' ? `\x1b[${open}m${text}\x1b[${close}m` : text
}

/** Lines up the cells in columns. `styles` has one for each column that is painted. */
export function table(rows: readonly string[][], styles: (Style | undefined)[] = [], stream?: Stream): string {
  const cells = rows.map((row) => row.map(escapeControls))
  const widths: number[] = []
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length)
  }
  const format = (cell: string, column: number): string =>
    (styles[column] ? paint(styles[column], cell, stream) : cell) + ' '.repeat((widths[column] ?? 0) - cell.length)
  return cells.map((row) => row.map(format).join('  ').trimEnd()).join('\n')
}
