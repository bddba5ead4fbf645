import { decodeText } from '../../core/charset.js'
import { messageOf } from '../../core/errors.js'
import { formatBytes, truncate } from '../../core/text.js'
import { FORM_TYPE, MULTIPART_TYPE, parseMediaType } from '../../http/media-type.js'
import type { RecordedRequest } from '../../http/request.js'
import { decompress } from '../../http/request-body.js'
import { orNull } from '../api/servers.js'
import type { BodyView, Pairs } from './shapes.js'

/** More text than this makes a browser slow. The rest is a download away. */
export const SHOWN_BYTES = 256 * 1024
const SHOWN_BINARY_BYTES = 512
const SHOWN_IMAGE_BYTES = 4 * 1024 * 1024
const SHOWN_FIELDS = 1000
const LARGEST_REPLY = 32 * 1024 * 1024

export async function requestBody(request: RecordedRequest): Promise<BodyView | null> {
  try {
    const bytes = request.decompressed()
    const fields = await fieldsOf(request, bytes.length).catch(() => [])
    if (fields.length === 0) return bodyView(bytes, request.headers['content-type'])
    return {
      kind: 'fields',
      fields: fields.slice(0, SHOWN_FIELDS),
      size: bytes.length,
      cut: fields.length > SHOWN_FIELDS,
    }
  } catch (error) {
    return { kind: 'unreadable', reason: messageOf(error), size: request.body.length, cut: false }
  }
}

/** A server keeps only the start of a reply. */
export function replyBody({ details: { reply }, response }: RecordedRequest): BodyView | null {
  if (!reply || !response) return null
  const { 'content-type': type, 'content-encoding': encoding } = response.headers
  const plain = encoding ? orNull(() => decompress(reply.start, encoding, LARGEST_REPLY, 'the reply')) : null
  return plain ? bodyView(plain, type) : bodyView(reply.start, type, reply.size)
}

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

async function fieldsOf(request: RecordedRequest, size: number): Promise<Pairs> {
  const { type } = parseMediaType(request.headers['content-type'])
  // `curl -d` calls any body a form, so one that is plainly JSON or XML is shown as text.
  if (type === FORM_TYPE && size <= SHOWN_BYTES)
    return /^[^\s{[<]+=/.test(request.text()) ? toPairs(request.form()) : []
  if (type !== MULTIPART_TYPE) return []
  return [...(await request.formData())].map(([name, value]) => [
    name,
    typeof value === 'string' ? truncate(value, 10_000) : `${value.name} (${value.type}, ${formatBytes(value.size)})`,
  ])
}
