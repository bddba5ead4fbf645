import { decodeText } from '../core/charset.js'
import { nextTurn } from '../core/clock.js'
import { escapeControls, escapeHtml, formatBytes, plural } from '../core/text.js'
import type { Exchange } from '../http/transport/exchange.js'
import type { DiskRefusal, Folder, FolderItem } from './folder.js'
import { LISTING_STYLE } from './listing-style.js'
import { type ByteText, encodeName } from './request-path.js'

/** A large folder is read in batches. Between them other requests get a turn, and the rows leave the heap as bytes. */
const BATCH = 250

const PARENT_ROW = '<tr class="up"><td><a href="../" aria-label="Parent folder">../</a></td><td></td><td></td></tr>\n'

/** The page for a folder, which `names` lead to from the root at `base`. It shows just what a request could get. */
export async function renderListing(
  exchange: Exchange,
  folder: Folder,
  entry: FolderItem,
  names: ByteText[],
  base: readonly ByteText[],
): Promise<Buffer | DiskRefusal> {
  const children = folder.namesIn(entry)
  if (typeof children === 'string') return children
  const sorted = inNaturalOrder(children)
  const folderRows: Buffer[] = []
  const fileRows: Buffer[] = []
  let folders = 0
  let files = 0
  for (let start = 0; start < sorted.length && !exchange.over; start += BATCH) {
    if (start > 0) await nextTurn()
    const found = sorted
      .slice(start, start + BATCH)
      .map((name) => folder.child(entry.path, name))
      .filter((child) => typeof child !== 'string')
    const subfolders = found.filter(({ stats }) => stats.isDirectory())
    folders += subfolders.length
    files += found.length - subfolders.length
    folderRows.push(rows(subfolders))
    fileRows.push(rows(found.filter(({ stats }) => stats.isFile())))
  }
  const summary =
    folders + files > 0 ? `${plural(folders, 'folder')}, ${plural(files, 'file')}` : 'This folder is empty.'
  const bottom = `</tbody>\n</table>\n<p>${summary}</p>\n</main>\n</html>\n`
  const page = [
    Buffer.from(top(names.map(readable), base.map(readable))),
    ...folderRows,
    ...fileRows,
    Buffer.from(bottom),
  ]
  return folder.recheck(entry) ?? Buffer.concat(page)
}

/** Links are relative, so the page also works behind a proxy that adds a prefix. */
function top(path: string[], base: string[]): string {
  const spell = (names: string[]): string => names.map((name) => `${escapeHtml(name)}/`).join('')
  const up = (steps: number): string => '../'.repeat(steps) || './'
  const crumbs = path.map(
    (name, at) => `<a href="${up(path.length - 1 - at)}"><bdi>${escapeHtml(name)}</bdi></a>/<wbr>`,
  )
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of /${spell([...base, ...path])}</title>
<link rel="icon" href="data:,">
<style>${LISTING_STYLE}</style>
<main>
<h1>Index of <a href="${up(path.length)}" aria-label="Root folder">/${spell(base)}</a>${crumbs.join('')}</h1>
<table>
<thead><tr><th>Name</th><th>Size</th><th>Modified (UTC)</th></tr></thead>
<tbody>
${path.length > 0 ? PARENT_ROW : ''}`
}

function rows(entries: FolderItem[]): Buffer {
  return Buffer.from(entries.map(row).join(''))
}

function row({ name, stats }: FolderItem): string {
  const [kind, slash, size] = stats.isDirectory() ? ['folder', '/', ''] : ['file', '', formatBytes(stats.size)]
  const link = `<a href="${encodeName(name)}${slash}"><bdi>${escapeHtml(readable(name))}</bdi>${slash}</a>`
  const modified = stats.mtime.toJSON()?.slice(0, -8).replace('T', ' ') ?? ''
  return `<tr class="${kind}"><td>${link}</td><td>${size}</td><td>${modified}</td></tr>\n`
}

function readable(name: ByteText): string {
  return /^[ -~]*$/.test(name) ? name : escapeControls(decodeText(Buffer.from(name, 'latin1')))
}

/** Sorts without regard to case or accents, and with 2 before 10. A collator would cost more than the disk. */
function inNaturalOrder(names: ByteText[]): ByteText[] {
  // The name rides behind its key, so that the engine's own comparison does all the sorting.
  const keyed = names.map((name) => [sortKey(readable(name)), name].join('\0'))
  return keyed.sort().map((text) => text.slice(text.indexOf('\0') + 1))
}

/** Puts the length of each number in front of it, which makes the longer one the greater. */
function sortKey(text: string): string {
  return text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .replace(/0*(\d+)/g, (_, digits: string) => `0${String.fromCharCode(digits.length)}${digits}`)
}
