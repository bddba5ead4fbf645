import { createHash } from 'node:crypto'

/** A strong ETag for this content. */
export function etagOf(bytes: Buffer): string {
  return `"${createHash('sha256').update(bytes).digest('base64url').slice(0, 22)}"`
}
