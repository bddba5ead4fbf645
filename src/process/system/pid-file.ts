import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'
import { currentDate } from '../../core/clock.js'
import { identify, type ProcessIdentity, table } from './table.js'

export interface PidFile {
  /** Differs whenever the file is written again. */
  readonly version: string
  /** Milliseconds since it was written. */
  readonly age: number
  readonly empty: boolean
  /** The number on its first line. */
  readonly pid: number | undefined
}

/** Some file systems keep times in whole seconds. */
const COARSE_SLACK = 2000
const FINE_SLACK = 100

export function readPidFile(path: string): PidFile | undefined {
  let file: number | undefined
  try {
    file = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0))
    const stats = fstatSync(file)
    const head = Buffer.alloc(64)
    const text = stats.isFile() ? head.toString('latin1', 0, readSync(file, head)) : '-'
    const digits = /^\s*([1-9]\d{0,8})[ \t\r]*(\n|$)/.exec(text)?.[1]
    const slack = stats.mtimeMs % 1000 === 0 ? COARSE_SLACK : 0
    return {
      version: `${stats.ino}:${stats.ctimeMs}:${text}`,
      age: currentDate().getTime() - stats.mtimeMs - slack,
      empty: text === '',
      pid: digits === undefined ? undefined : Number(digits),
    }
  } catch {
    return undefined
  } finally {
    if (file !== undefined) closeSync(file)
  }
}

/** The running process that the file names. One that started after the file was written has only taken the pid. */
export async function processOf({ pid, age }: PidFile): Promise<ProcessIdentity | undefined> {
  const found = pid === undefined ? undefined : await identify(pid)
  return found && table.age(found) + FINE_SLACK >= age ? found : undefined
}
