import { decodeText } from '../core/charset.js'
import { nextTurn } from '../core/clock.js'
import { escapeControls, escapeHtml, formatBytes, plural } from '../core/text.js'
import type { Entry, Folder, Refusal } from './folder.js'
import { LISTING_STYLE } from './listing-style.js'
import { type ByteText, encodeName } from './request-path.js'

/** Other requests get a turn this often while a large folder is read. */
const ENTRIES_PER_TURN = 1000

/** The page for a folder, which `names` lead to. It shows just what a request could get. */
export async function renderListing(folder: Folder, entry: Entry, names: ByteText[]): Promise<Buffer | Refusal> {
  const children = folder.namesIn(entry)
  if (typeof children === 'string') return children
  const rows: { key: string; html: string }[] = []
  let folders = 0
  for (const [index, name] of children.entries()) {
    if (index % ENTRIES_PER_TURN === ENTRIES_PER_TURN - 1) await nextTurn()
    const child = folder.child(entry.path, name)
    if (typeof child === 'string') continue
    if (child.stats.isDirectory()) folders++
    const text = readable(name)
    rows.push({ key: `${child.stats.isDirectory() ? 0 : 1}${sortKey(text)}`, html: row(child, text) })
  }
  rows.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0))
  const summary = `${plural(folders, 'folder')}, ${plural(rows.length - folders, 'file')}`
  return Buffer.from(
    page(
      names.map(readable),
      rows.map(({ html }) => html).join(''),
      rows.length > 0 ? summary : 'This folder is empty.',
    ),
  )
}

/** Links are relative, so the page also works behind a proxy that adds a prefix. */
function page(path: string[], rows: string, summary: string): string {
  const up = (steps: number): string => '../'.repeat(steps) || './'
  const crumbs = path.map(
    (name, at) => `<a href="${up(path.length - 1 - at)}"><bdi>${escapeHtml(name)}</bdi></a>/<wbr>`,
  )
  const parent = '<tr class="up"><td><a href="../" aria-label="Parent folder">../</a></td><td></td><td></td></tr>\n'
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of /${path.map((name) => `${escapeHtml(name)}/`).join('')}</title>
<link rel="icon" href="data:,">
<style>${LISTING_STYLE}</style>
<main>
<h1>Index of <a href="${up(path.length)}" aria-label="Root folder">/</a>${crumbs.join('')}</h1>
<table>
<thead><tr><th>Name</th><th>Size</th><th>Modified (UTC)</th></tr></thead>
<tbody>
${path.length > 0 ? parent : ''}${rows}</tbody>
</table>
<p>${summary}</p>
</main>
</html>
`
}

function row({ name, stats }: Entry, text: string): string {
  const [kind, slash, size] = stats.isDirectory() ? ['folder', '/', ''] : ['file', '', formatBytes(stats.size)]
  const link = `<a href="${encodeName(name)}${slash}"><bdi>${escapeHtml(text)}</bdi>${slash}</a>`
  const modified = stats.mtime.toJSON()?.slice(0, -8).replace('T', ' ') ?? ''
  return `<tr class="${kind}"><td>${link}</td><td>${size}</td><td>${modified}</td></tr>\n`
}

function readable(name: ByteText): string {
  return /^[ -~]*$/.test(name) ? name : escapeControls(decodeText(Buffer.from(name, 'latin1')))
}

/** Orders as people do: without regard to case or accents, and 2 before 10. A collator would cost more than the disk. */
function sortKey(text: string): string {
  return text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .replace(/\d+/g, (digits) => digits.padStart(16, '0'))
}
