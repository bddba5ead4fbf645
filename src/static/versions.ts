import { randomUUID } from 'node:crypto'
import { closeSync, fstatSync, readSync } from 'node:fs'
import { currentDate } from '../core/clock.js'
import { stampOf } from '../core/file-stamp.js'
import type { Exchange } from '../http/transport/exchange.js'
import { BoundedMap } from './bounded-map.js'
import { etagOf } from './etag.js'
import type { OpenFile } from './folder.js'
import type { ByteText } from './request-path.js'

/** A file's content at one moment. Other content has another tag. */
export interface FileVersion {
  etag: string
  size: number
  modified: number
  /** A large file stays open until the exchange ends. */
  body: Buffer | OpenFile
}

/** Up to this size a file is read whole for every request. */
const SMALL_FILE = 256 * 1024

/** Longer than a step of the clock that stamps files: at most 10 ms on Linux, and 16 ms on Windows. */
const TICK = 25

/** The step on file systems that keep whole seconds, of which FAT's is the longest. */
const COARSE_TICK = 2000 + TICK

/** Reads are synchronous, so all servers can share this buffer. */
const scratch = Buffer.allocUnsafeSlow(SMALL_FILE)

/** Tells one content of a file from the next, even where size and times are the same. */
export class FileVersions {
  /** This cache saves hashing and allocating, never reading: an entry is used only when the disk has just given the same bytes. */
  readonly #small = new BoundedMap<{ bytes: Buffer; etag: string }>(32 * 1024 * 1024)
  readonly #settled = new BoundedMap<true>(1024 * 1024)

  /** Takes over `file`, and closes it. */
  read(exchange: Exchange, path: ByteText, file: OpenFile): FileVersion | Promise<FileVersion> {
    if (file.stats.size > SMALL_FILE) {
      exchange.onEnd(() => closeSync(file.fd))
      return this.#large(exchange, file)
    }
    try {
      const now = scratch.subarray(0, fill(file.fd, scratch, 0, file.stats.size))
      let known = this.#small.get(path)
      if (!known?.bytes.equals(now)) {
        const bytes = Buffer.allocUnsafeSlow(now.length)
        now.copy(bytes)
        known = this.#small.set(path, { bytes, etag: etagOf(bytes) }, bytes.length)
      }
      return { etag: known.etag, size: now.length, modified: file.stats.mtimeMs, body: known.bytes }
    } finally {
      closeSync(file.fd)
    }
  }

  /**
   * A large file is known by its stamp. That is sound once the clock's tick in which it was written is over, for then
   * any write changes the stamp. So a file that was just written waits out the tick.
   */
  async #large(exchange: Exchange, { fd, stats: first }: OpenFile): Promise<FileVersion> {
    let stats = first
    let stamp = stampOf(stats)
    const tick = stats.ctimeMs % 1000 === 0 ? COARSE_TICK : TICK
    const age = currentDate().getTime() - stats.ctimeMs
    if (age < tick && !this.#settled.get(stamp) && (await exchange.pause(tick - Math.max(age, 0))) && !exchange.over) {
      stats = fstatSync(fd)
      // A file that is still being written gets a tag that will never match.
      if (stampOf(stats) === stamp) this.#settled.set(stamp, true)
      else stamp = randomUUID()
    }
    return { etag: etagOf(Buffer.from(stamp)), size: stats.size, modified: stats.mtimeMs, body: { fd, stats } }
  }
}

/** Reads `length` bytes from `position`, or fewer if the file ends first. */
export function fill(fd: number, buffer: Buffer, position: number, length: number): number {
  let filled = 0
  while (filled < length) {
    const count = readSync(fd, buffer, filled, length - filled, position + filled)
    if (count === 0) break
    filled += count
  }
  return filled
}
