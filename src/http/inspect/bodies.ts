import { messageOf } from '../../core/errors.js'
import { bodyView, SHOWN_BYTES, startOfText, toPairs } from '../../core/inspect/body-view.js'
import type { BodyView, Pairs } from '../../core/inspect/shapes.js'
import { FORM_TYPE, isMultipartType, parseMediaType } from '../../core/media-type.js'
import { formatBytes, truncate } from '../../core/text.js'
import { orNull } from '../../core/values.js'
import type { RecordedRequest } from '../request.js'
import { decompress } from '../request-body.js'
import type { Transcript } from '../websocket/transcriber.js'
import type { ConversationView } from './shapes.js'

const SHOWN_FIELDS = 1000
const SHOWN_MESSAGE_BYTES = 64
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

export function conversationView({ lines, count, end }: Transcript): ConversationView {
  const messages = lines.map(({ from, at, binary, start, size }) => {
    const shown = binary ? start.subarray(0, SHOWN_MESSAGE_BYTES) : start
    const cut = size > shown.length
    const content = binary
      ? { kind: 'binary' as const, hex: shown.toString('hex') }
      : { kind: 'text' as const, text: startOfText(shown, 'utf-8', cut) }
    return { from, at, body: { ...content, size, cut } }
  })
  return { omitted: count - lines.length, messages, end: end ?? null }
}

async function fieldsOf(request: RecordedRequest, size: number): Promise<Pairs> {
  const { type } = parseMediaType(request.headers['content-type'])
  // `curl -d` calls any body a form, so one that is plainly JSON or XML is shown as text.
  if (type === FORM_TYPE && size <= SHOWN_BYTES)
    return /^[^\s{[<]+=/.test(request.text()) ? toPairs(request.form()) : []
  if (!isMultipartType(type)) return []
  return [...(await request.formData())].map(([name, value]) => [
    name,
    typeof value === 'string' ? truncate(value, 10_000) : `${value.name} (${value.type}, ${formatBytes(value.size)})`,
  ])
}
