import { isUtf8 } from 'node:buffer'

export interface CommandLine {
  /** In upper case. It is empty if the line does not begin with three or four letters. */
  readonly verb: string
  /** All that follows the first space, since a name may begin or end with more of them. */
  readonly argument: string
  /** What makes the line unusable. The reader gives nothing more after a line that is `too long`. */
  readonly fault?: 'too long' | 'not text'
}

/** It has room for a command with the longest path. */
export const MAX_LINE = 8192

const LF = 0x0a

/** Bytes from here up begin Telnet's commands, which some clients send before ABOR. */
const TELNET = 0xf0

/** Python sends ABOR as urgent data. The system takes the last byte of that out of the stream, which is the LF. */
const URGENT_ABORT = Buffer.from('ABOR\r')

/** Cuts the bytes of a control connection into commands, however they are split into chunks. */
export class CommandReader {
  #rest: Buffer = Buffer.alloc(0)
  #hasGivenUp = false

  read(chunk: Buffer): CommandLine[] {
    if (this.#hasGivenUp) return []
    const commands: CommandLine[] = []
    let rest: Buffer = Buffer.concat([this.#rest, chunk])
    for (;;) {
      const length = lengthOfLine(rest)
      if ((length || rest.length) > MAX_LINE) {
        this.#hasGivenUp = true
        return [...commands, { verb: '', argument: '', fault: 'too long' }]
      }
      if (length === 0) break
      const command = parseLine(rest.subarray(0, length))
      if (command) commands.push(command)
      rest = rest.subarray(length)
    }
    this.#rest = rest
    return commands
  }
}

/** The length of the first line with its end, or 0 if that has not come yet. */
function lengthOfLine(bytes: Buffer): number {
  const start = bytes.length - withoutTelnet(bytes).length
  const end = start + URGENT_ABORT.length
  return bytes.subarray(start, end).equals(URGENT_ABORT) ? end : bytes.indexOf(LF) + 1
}

/** An empty line is no command. */
function parseLine(line: Buffer): CommandLine | undefined {
  const bytes = withoutTelnet(line)
  const text = bytes.toString().replace(/\r?\n$|\r$/, '')
  if (text === '') return undefined
  const [, verb = '', argument = ''] = /^([a-z]{3,4})(?: (.*))?$/is.exec(text) ?? []
  const isText = isUtf8(bytes) && !/[\0\r]/.test(text)
  return { verb: verb.toUpperCase(), argument, ...(!isText && { fault: 'not text' }) }
}

function withoutTelnet(bytes: Buffer): Buffer {
  const start = bytes.findIndex((byte) => byte < TELNET)
  return bytes.subarray(start < 0 ? bytes.length : start)
}
