import { readSync } from 'node:fs'
import { extname } from 'node:path'
import { TextDecoder } from 'node:util'
import otherTypes from 'mime/types/other.js'
import standardTypes from 'mime/types/standard.js'
import { CHARSET_WINDOW, declaredCharset, markedCharset } from '../core/charset.js'
import { BYTES_TYPE } from '../core/media-type.js'
import { getOwn, orNull } from '../core/values.js'

/** Source files that a browser should show, not download. */
const PLAIN = 'astro cts diff env frag glsl go gql graphql lock mts patch py rb rs svelte tsx vert vue'.split(' ')

/** Where the table has nothing, or a type that browsers refuse. `.ts` stays video, as HLS streams need it. */
const CORRECTIONS: Record<string, string> = {
  ...Object.fromEntries(PLAIN.map((extension) => [extension, 'text/plain'])),
  cjs: 'text/javascript',
  flac: 'audio/flac',
  jsonc: 'application/json',
  jsonl: 'application/jsonl',
  m4v: 'video/mp4',
  ndjson: 'application/x-ndjson',
  zst: 'application/zstd',
}

/** Text files that are known by their whole name. */
const PLAIN_NAME = /(?:^|[\\/])(?:authors|changelog|cname|copying|dockerfile|licen[cs]e|makefile|notice|readme)$/i

/** A file's bytes, or the open file. */
type FileContent = Buffer | { fd: number }

/** The Content-Type for a file. This module holds the whole table, so import it lazily. */
export function contentTypeOf(path: string, content: FileContent): string {
  const extension = extname(path).slice(1).toLowerCase()
  const known = extension ? (getOwn(CORRECTIONS, extension) ?? lookUp(extension)) : undefined
  const type = known ?? (PLAIN_NAME.test(path) ? 'text/plain' : BYTES_TYPE)
  return type.startsWith('text/') ? `${type}; charset=${charsetOf(type, content)}` : type
}

/** A charset in the header overrules the one in the file, so it must be the same. Text that names none is UTF-8. */
function charsetOf(type: string, content: FileContent): string {
  const start = 'fd' in content ? readStart(content.fd) : content
  const canDeclare = /html|xml/.test(type) || (type === 'text/css' && start[0] === 0x40)
  const charset = canDeclare ? declaredCharset(start) : markedCharset(start)
  const encoding = charset && orNull(() => new TextDecoder(charset).encoding)
  return encoding && encoding !== 'utf-8' ? charset : 'utf-8'
}

function readStart(fd: number): Buffer {
  const start = Buffer.alloc(CHARSET_WINDOW)
  return start.subarray(0, readSync(fd, start, 0, CHARSET_WINDOW, 0))
}

const TABLES: Readonly<Record<string, readonly string[]>>[] = [standardTypes, otherTypes]
const found = new Map<string, string>()

/** Searches mime's tables, which takes microseconds. Its own `getType` would first index them all, for 10 ms. */
function lookUp(extension: string): string | undefined {
  if (found.has(extension)) return found.get(extension)
  for (const table of TABLES) {
    for (const type in table) {
      if (!table[type]?.includes(extension)) continue
      found.set(extension, type)
      return type
    }
  }
  return undefined
}
