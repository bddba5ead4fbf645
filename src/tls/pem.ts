import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { decodeFile } from '../core/charset.js'
import { codeOf, LocalServerError, messageOf } from '../core/errors.js'
import { show } from '../core/text.js'
import { toBuffer } from '../core/values.js'
import type { PemSource } from './options.js'

export interface Pem {
  text: string
  /** The option, with its file if it has one, for messages. */
  origin: string
}

/** Reads the value of the option `name`. */
export async function readPem(name: string, source: PemSource): Promise<Pem> {
  if (typeof source !== 'string') return { text: decodeFile(toBuffer(source)), origin: name }
  // Anything this long, or with several lines, is a mangled key rather than a path, and must stay out of messages.
  if (/-----BEGIN |\n|[\w+/]{150}/.test(source)) return { text: source, origin: name }
  const origin = `${name} (${show(resolve(source))})`
  try {
    return { text: decodeFile(await readFile(source)), origin }
  } catch (cause) {
    const reason = codeOf(cause) === 'ENOENT' ? 'there is no such file' : messageOf(cause)
    throw new LocalServerError('INVALID_CERTIFICATE', `Cannot read ${origin}: ${reason}.`, { cause })
  }
}

/** The blocks whose label ends in `label`, free of the indentation, CRLF and literal `\n` that copying leaves. */
export function pemBlocks(text: string, label: 'CERTIFICATE' | 'PRIVATE KEY'): string[] {
  const blocks: string[] = []
  let lines: string[] | undefined
  for (const raw of text.split(/\r\n?|\n|(?:\\r)?\\n/)) {
    const line = raw.trim()
    const isEdge = line.endsWith(`${label}-----`)
    if (isEdge && line.startsWith('-----BEGIN ')) lines = []
    // The one empty line that means something follows the headers of an encrypted key in the old format.
    if (line !== '' || lines?.at(-1)?.startsWith('DEK-Info:')) lines?.push(line)
    if (isEdge && line.startsWith('-----END ') && lines) {
      blocks.push(`${lines.join('\n')}\n`)
      lines = undefined
    }
  }
  return blocks
}
