/** What Linux tells about TCP sockets. Elsewhere, and where /proc is closed to us, the answer is undefined. */
import { closeSync, openSync, readdirSync, readlinkSync, readSync } from 'node:fs'
import { codeOf } from '../../core/errors.js'

const LISTENING = '0A'

const scratch = Buffer.allocUnsafe(4096)

/** How many TCP sockets exist. It costs a tenth of a refused connection, and changes when a port opens. */
export function socketCount(): string | undefined {
  return /alloc (\d+)/.exec(readUntil('/proc/net/sockstat', () => true) ?? '')?.[1]
}

/** Whether one of these processes has a socket that listens on the port. */
export function listensOn(pids: number[], port: number): boolean | undefined {
  const sockets = listeners(port)
  if (!sockets) return undefined
  const answers = pids.map((pid) => openFiles(pid)?.some((file) => sockets.includes(file)))
  return answers.includes(true) ? true : answers.includes(undefined) ? undefined : false
}

function listeners(port: number): string[] | undefined {
  // Listeners come first, and a busy machine has many thousands of other lines after them.
  const tables = ['tcp', 'tcp6'].map((name) => readUntil(`/proc/net/${name}`, (text) => /:\w{4} 0[^A] /.test(text)))
  if (tables[0] === undefined) return undefined
  return tables
    .flatMap((text) => text?.split('\n') ?? [])
    .map((line) => line.trim().split(/\s+/))
    .filter(([, local, , state]) => state === LISTENING && Number.parseInt(local?.slice(-4) ?? '', 16) === port)
    .map((fields) => `socket:[${fields[9]}]`)
}

function openFiles(pid: number): string[] | undefined {
  const unlessGone = (read: () => string[]): string[] => {
    try {
      return read()
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return []
      throw error
    }
  }
  try {
    const folder = `/proc/${pid}/fd`
    return unlessGone(() => readdirSync(folder)).flatMap((name) =>
      unlessGone(() => [readlinkSync(`${folder}/${name}`)]),
    )
  } catch {
    // The files of a process that is exiting are closed to us too. It is told by having no command line left.
    return readUntil(`/proc/${pid}/cmdline`, () => true) ? undefined : []
  }
}

function readUntil(path: string, isEnough: (piece: string) => boolean): string | undefined {
  if (process.platform !== 'linux') return undefined
  let file: number | undefined
  try {
    file = openSync(path, 'r')
    for (let text = ''; ; ) {
      const piece = scratch.toString('latin1', 0, readSync(file, scratch))
      text += piece
      if (piece === '' || isEnough(piece)) return text
    }
  } catch {
    return undefined
  } finally {
    if (file !== undefined) closeSync(file)
  }
}
