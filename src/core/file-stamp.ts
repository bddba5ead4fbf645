import type { Stats } from 'node:fs'

/** Text that changes when a file does. A program can set the modification time back, but not the change time. */
export function stampOf({ dev, ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${dev}:${ino}:${size}:${mtimeMs}:${ctimeMs}`
}
