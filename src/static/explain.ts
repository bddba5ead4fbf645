import { escapeControls, truncate } from '../core/text.js'
import type { DiskRefusal, Folder } from './folder.js'

export type MissReason = DiskRefusal | 'unlisted' | 'invalid'

const REASONS: Record<MissReason, string> = {
  missing: 'there is no such file.',
  hidden: 'names that start with a dot are hidden. The option dotfiles serves them.',
  link: 'it goes through a symbolic link that leaves the root or is broken. The option followSymlinks allows links that leave the root.',
  special: 'it is a pipe, a socket or a device, and only files and folders are served.',
  denied: 'the server has no permission to read it.',
  unlisted: 'the folder has no index.html. The option listing would show its files.',
  invalid: 'the path climbs out of the root, or has a character that no file name can hold.',
}

/** Says why a path gives nothing. It names no path on the disk, and is the same whatever lies outside the root. */
export function explainMiss(folder: Folder, path: string, miss: MissReason): string {
  const rootIsGone = miss === 'missing' && folder.find([]) === 'missing'
  const reason = rootIsGone ? 'the root folder has been removed.' : REASONS[miss]
  return `Cannot serve ${escapeControls(truncate(path))}: ${reason}`
}
