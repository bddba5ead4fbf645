import { randomBytes } from 'node:crypto'
import { rename, rm, writeFile } from 'node:fs/promises'

/** A name beside `path` that no other process or thread will choose. It ends in `.tmp`. */
export function temporaryName(path: string): string {
  return `${path}.${randomBytes(6).toString('hex')}.tmp`
}

/** Readers see the old file or the new one, never a part. With `flush`, it is on the disk before it has its name. */
export async function writeAtomically(
  path: string,
  data: string | Uint8Array | Iterable<Uint8Array>,
  options: { mode?: number; flush?: boolean } = {},
): Promise<void> {
  const temporary = temporaryName(path)
  try {
    await writeFile(temporary, data, { ...options, flag: 'wx' })
    await rename(temporary, path)
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {})
    throw error
  }
}
