import { createHash } from 'node:crypto'
import { isBytes, toBuffer } from '../core/values.js'

/** The key in a line of a `.pub` file, as SSH sends it. Gives undefined for anything else. */
export function publicKeyBytes(line: unknown): Buffer | undefined {
  const text = isBytes(line) ? toBuffer(line).toString() : line
  const [, type, base64 = ''] = (typeof text === 'string' && /^(\S+) +([\w+/]+=*)(?:[ \t].*)?$/.exec(text.trim())) || []
  const bytes = Buffer.from(base64, 'base64')
  return type !== undefined && typeOf(bytes) === type ? bytes : undefined
}

/** `ssh-ed25519 AAAA…`, as in a `.pub` file with no comment. */
export function publicKeyLine(bytes: Buffer): string {
  return `${typeOf(bytes)} ${bytes.toString('base64')}`
}

/** `SHA256:…`, as OpenSSH prints it. */
export function fingerprintOf(bytes: Buffer): string {
  return `SHA256:${createHash('sha256').update(bytes).digest('base64').replace(/=+$/, '')}`
}

/** A key begins with the name of its type, after that name's length. */
function typeOf(bytes: Buffer): string {
  return bytes.length < 4 ? '' : bytes.toString('latin1', 4, 4 + bytes.readUInt32BE())
}
