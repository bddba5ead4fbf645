/** Paths in the tree are absolute and POSIX on every system. They never reach the real disk. */
import { posix } from 'node:path'
import { impossible } from './refusal.js'

/** Linux has the same limit. */
const MAX_PATH_BYTES = 4096

/** As in a chroot, `..` at the root is the root. */
export function resolvePath(path: string, from = '/'): string {
  return posix.resolve(from, path)
}

/** Refuses a path that no file may be given. */
export function checkNewPath(path: string): void {
  if (path.includes('\0')) throw impossible(path, 'has a zero character')
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) throw impossible(path, `is longer than ${MAX_PATH_BYTES} bytes`)
}

export function folderOf(path: string): string {
  return posix.dirname(path)
}

export function nameOf(path: string): string {
  return posix.basename(path)
}

export function pathIn(folder: string, name: string): string {
  return folder === '/' ? `/${name}` : `${folder}/${name}`
}

/** Whether `path` is `folder` or lies below it. */
export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(pathIn(folder, ''))
}
