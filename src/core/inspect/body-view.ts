import { decodeText } from '../charset.js'
import { parseMediaType } from '../media-type.js'
import { orNull } from '../values.js'
import type { BodyView, Pairs } from './shapes.js'

/** More text than this makes a browser slow. The rest is a download away. */
export const SHOWN_BYTES = 256 * 1024
const SHOWN_BINARY_BYTES = 512
const SHOWN_IMAGE_BYTES = 4 * 1024 * 1024

/** `size` is that of the whole body, where `bytes` is only its start. */
export function bodyView(bytes: Buffer, contentType: string | undefined, size = bytes.length): BodyView | null {
  if (size === 0) return null
  const { type, parameters } = parseMediaType(contentType)
  if (/^image\/(?:png|jpeg|gif|webp|avif)$/.test(type) && size === bytes.length && size <= SHOWN_IMAGE_BYTES) {
    return { kind: 'image', dataUrl: `data:${type};base64,${bytes.toString('base64')}`, size, cut: false }
  }
  const cut = size > Math.min(bytes.length, SHOWN_BYTES)
  const text = startOfText(bytes, parameters.get('charset'), cut)
  const isBinary = !/^(?:text|message)\//.test(type) && /[^\P{Cc}\t\n\f\r]/u.test(text.slice(0, 1024))
  if (!isBinary) return { kind: 'text', text, size, cut }
  return { kind: 'binary', hex: bytes.toString('hex', 0, SHOWN_BINARY_BYTES), size, cut: size > SHOWN_BINARY_BYTES }
}

/** A cut may fall inside a character, whose stump would show as damage, or make UTF-8 look like another charset. */
export function startOfText(bytes: Buffer, charset?: string, cut = bytes.length > SHOWN_BYTES): string {
  let start = bytes.subarray(0, SHOWN_BYTES)
  if (cut && /^utf-?8$/i.test(charset ?? 'utf-8')) {
    const lastLead = start.subarray(-4).findLastIndex((byte) => (byte & 0xc0) !== 0x80)
    if (lastLead >= 0) start = start.subarray(0, Math.max(start.length - 4, 0) + lastLead)
  }
  return orNull(() => decodeText(start, charset)) ?? decodeText(start)
}

export function toPairs(values: Readonly<Record<string, string | string[]>>): Pairs {
  return Object.entries(values).flatMap(([name, each]) => [each].flat().map((value): Pairs[0] => [name, value]))
}
