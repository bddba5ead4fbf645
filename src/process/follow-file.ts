import { open } from 'node:fs/promises'
import { StringDecoder } from 'node:string_decoder'
import { sleep } from '../core/clock.js'

const PAUSE = 15

/** Yields what is written to a file from `offset` on. It ends at the end of the file once `more` says no. */
export async function* followFile(path: string, offset: number, more: () => boolean): AsyncGenerator<string> {
  const file = await open(path, 'r').catch(() => undefined)
  if (!file) return
  const decoder = new StringDecoder()
  const buffer = Buffer.allocUnsafe(64 * 1024)
  try {
    for (let position = offset, last = false; ; ) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position)
      position += bytesRead
      if (bytesRead > 0) yield decoder.write(buffer.subarray(0, bytesRead))
      else if (last) return
      else if (more()) await sleep(PAUSE)
      else last = true
    }
  } finally {
    await file.close()
  }
}
