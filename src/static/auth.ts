import { createHash, timingSafeEqual } from 'node:crypto'
import { decodeText } from '../core/charset.js'

export const CHALLENGE = ['WWW-Authenticate', 'Basic realm="localserver", charset="UTF-8"']

/** Returns a test of an Authorization header (RFC 7617). It takes Latin-1 too, which `btoa` and Python's requests send. */
export function basicLogin({
  username,
  password,
}: {
  username: string
  password: string
}): (header?: string) => boolean {
  const digest = (login: string): Buffer => createHash('sha256').update(login.normalize()).digest()
  const expected = digest(`${username}:${password}`)
  return (header = '') => {
    const encoded = /^basic +([\w+/=-]+)$/i.exec(header)?.[1]
    return encoded !== undefined && timingSafeEqual(digest(decodeText(Buffer.from(encoded, 'base64'))), expected)
  }
}
