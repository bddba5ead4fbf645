import { escapeControls, show, truncate } from '../core/text.js'
import type { DiskRefusal, Folder } from './folder.js'

export type MissReason = DiskRefusal | 'unlisted' | 'no-spa-page' | 'invalid'

const REASONS: Record<MissReason, string> = {
  missing: 'there is no such file.',
  hidden: 'names that start with a dot are hidden. The option dotfiles serves them.',
  link: 'it goes through a symbolic link that leaves the root or is broken. The option followSymlinks allows links that leave the root.',
  special: 'it is a pipe, a socket or a device, and only files and folders are served.',
  denied: 'the server has no permission to read it.',
  unlisted: 'the folder has no index.html. The option listing would show its files.',
  'no-spa-page': 'there is no such file, and the page that the option spa names is missing or may not be served.',
  invalid: 'the path climbs out of the root, or has a character that no file name can hold.',
}

/** Says why a path gives nothing. It names no path on the disk, and is the same whatever lies outside the root. */
export function explainMiss(folder: Folder, path: string, miss: MissReason): string {
  const rootIsGone = miss === 'missing' && folder.find([]) === 'missing'
  return cannotServe(path, rootIsGone ? 'the root folder has been removed.' : REASONS[miss])
}

/** `location` is the URL of the root. */
export function explainOutside(path: string, location: string): string {
  return cannotServe(path, `the files are served under ${location}, and this path is not.`)
}

export function explainHost(path: string, host: string | undefined): string {
  const reason = host === undefined ? 'the request has no Host' : `the Host ${show(host)} is not allowed`
  return cannotServe(path, `${reason}. The option allowedHosts lists the names that are answered.`)
}

function cannotServe(path: string, reason: string): string {
  return `Cannot serve ${escapeControls(truncate(path))}: ${reason}`
}
