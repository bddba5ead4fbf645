import type { DiskRefusal, Folder, FolderItem } from './folder.js'
import type { StaticServerOptions } from './options.js'
import { type ByteText, namesIn, type RequestPath } from './request-path.js'

/** A file, with the names that lead to it from the root. */
export interface FoundFile {
  kind: 'file'
  entry: FolderItem
  names: readonly ByteText[]
}

export type Resolution =
  | FoundFile
  | { kind: 'listing'; entry: FolderItem }
  | { kind: 'redirect' }
  | { kind: 'refused'; why: DiskRefusal | 'unlisted' | 'no-spa-page' }

type Routing = Pick<StaticServerOptions, 'spa' | 'listing' | 'cleanUrls'>

/** Decides what a path stands for. In order: a file, a folder's index, a clean URL's page, a listing, the app's page. */
export function resolvePath(folder: Folder, path: RequestPath, routing: Routing, accept = ''): Resolution {
  const { names, slash } = path
  // The root lacks its slash only under a base path or a mount's prefix.
  if (names.length === 0 && !slash) return { kind: 'redirect' }
  const entry = folder.find(names)
  if (typeof entry === 'string' && entry !== 'missing') return { kind: 'refused', why: entry }
  if (entry !== 'missing' && entry.stats.isFile() && !slash) return { kind: 'file', entry, names }
  const isFolder = entry !== 'missing' && entry.stats.isDirectory()
  const index = isFolder ? indexOf(folder, names) : undefined
  if (index) return slash ? index : { kind: 'redirect' }
  const page = routing.cleanUrls && !slash ? findFile(folder, withSuffix(names, '.html')) : undefined
  if (page) return page
  if (isFolder && (routing.listing ?? !routing.spa)) return slash ? { kind: 'listing', entry } : { kind: 'redirect' }
  // A script or an image that got the app's HTML would fail far from the cause.
  const isPage = slash || acceptsHtml(accept) || !names.at(-1)?.includes('.')
  if (typeof routing.spa === 'string' && isPage) {
    return findFile(folder, namesIn(routing.spa)) ?? { kind: 'refused', why: 'no-spa-page' }
  }
  const app = routing.spa && isPage ? indexOf(folder, []) : undefined
  return app ?? { kind: 'refused', why: isFolder ? 'unlisted' : 'missing' }
}

export function findFile(folder: Folder, names: readonly ByteText[]): FoundFile | undefined {
  const entry = folder.find(names)
  return typeof entry !== 'string' && entry.stats.isFile() ? { kind: 'file', entry, names } : undefined
}

export function withSuffix(names: readonly ByteText[], suffix: string): ByteText[] {
  return [...names.slice(0, -1), `${names.at(-1)}${suffix}`]
}

/** A browser says so when it opens a page, and not when it loads an asset. */
export function acceptsHtml(accept = ''): boolean {
  return accept.includes('text/html')
}

function indexOf(folder: Folder, names: readonly ByteText[]): FoundFile | undefined {
  return findFile(folder, [...names, 'index.html']) ?? findFile(folder, [...names, 'index.htm'])
}
