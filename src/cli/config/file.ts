import { createReadStream } from 'node:fs'
import { stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { sleep } from '../../core/clock.js'
import { codeOf, LocalServerError, messageOf } from '../../core/errors.js'
import { stampOf } from '../../core/file-stamp.js'
import { formatBytes } from '../../core/text.js'
import { CONFIG_FORM } from './document.js'

const POLL = 50

const REASONS: Record<string, string> = { ENOENT: 'there is no such file', EISDIR: 'it is a folder' }

/** A config file on the disk. */
export class ConfigFile {
  readonly name: string
  #version: string | undefined

  constructor(name: string) {
    this.name = name
  }

  /** Call this before reading the file, so that a save during the read counts as a change. */
  async markAsRead(): Promise<void> {
    this.#version = await this.#currentVersion()
  }

  async read(): Promise<Buffer> {
    await this.markAsRead()
    const chunks: Buffer[] = []
    try {
      // One byte past the limit is enough to refuse it, however large it is.
      for await (const chunk of createReadStream(this.name, { end: CONFIG_FORM.maxSize })) chunks.push(chunk as Buffer)
    } catch (cause) {
      const reason = REASONS[codeOf(cause) ?? ''] ?? messageOf(cause)
      throw new LocalServerError('INVALID_CONFIG', `Cannot read ${resolve(this.name)}: ${reason}.`, { cause })
    }
    const bytes = Buffer.concat(chunks)
    if (bytes.length <= CONFIG_FORM.maxSize) return bytes
    const line = bytes.reduce((count, byte) => count + Number(byte === 0x0a), 1)
    const reason = `The file passes ${formatBytes(CONFIG_FORM.maxSize)} here. ${CONFIG_FORM.tooLarge}`
    throw new LocalServerError('INVALID_CONFIG', `${this.name}:${line}: ${reason}`)
  }

  /**
   * Calls `reload` whenever the file has changed and then held still, until `signal` aborts.
   * It polls, because change events miss a save by renaming, a link's target and a folder shared with a container.
   */
  async watch(reload: () => Promise<void>, signal: AbortSignal): Promise<void> {
    for (let previous = this.#version; !signal.aborted; await sleep(POLL, signal)) {
      const current = await this.#currentVersion()
      if (current !== this.#version && current === previous && !signal.aborted) {
        await this.markAsRead()
        await reload()
      }
      previous = current
    }
  }

  async #currentVersion(): Promise<string> {
    const info = await stat(this.name).catch(() => undefined)
    // A pipe can be read only once, so it never changes.
    return info?.isFile() ? stampOf(info) : String(info?.mode)
  }
}
