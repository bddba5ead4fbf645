import { File, isUtf8 } from 'node:buffer'
import type { MultipartPart } from '@remix-run/multipart-parser'
import { decodeText } from '../core/charset.js'
import { requireLate } from '../core/late-require.js'
import { parseMediaType } from '../core/media-type.js'
import { orNull } from '../core/values.js'
import { nodeGlobal } from '../core/web-globals.js'
import { percentDecode } from './url.js'

/** A file in a multipart body. */
export interface Upload {
  readonly filename: string
  readonly contentType: string
  readonly body: Buffer
}

export type FormEntry = [name: string, value: string | Upload]

/** The server has limited the body as a whole. */
const LIMITS = {
  maxHeaderSize: 64 * 1024,
  maxFileSize: Number.POSITIVE_INFINITY,
  maxTotalSize: Number.POSITIVE_INFINITY,
  maxParts: 100_000,
}

const LINE_END = Buffer.from('\r\n')
const TEXTUAL_TYPE = /^text\/|[/+](?:json|xml)$/

/** The fields and files of any multipart type, in order. Throws for a body that is not whole. */
export function readMultipart(bytes: Buffer, contentType: string | undefined): FormEntry[] {
  const boundary = parseMediaType(contentType).parameters.get('boundary')
  if (!boundary) throw new Error('its Content-Type names no boundary')
  let latin1Parts: MultipartPart[] | undefined
  return split(bytes, boundary).map((part, index) => {
    // The parser takes headers only in UTF-8, and older clients write a file's name in Latin-1.
    const asLatin1 = (): MultipartPart => {
      latin1Parts ??= split(Buffer.from(bytes.toString('latin1')), boundary)
      return latin1Parts[index] as MultipartPart
    }
    const body = Buffer.concat(part.content)
    if (body.indexOf(`--${boundary}\r\n`) === 0) throw new Error(`part ${index + 1} ends inside its headers`)
    return toEntry(orNull(() => part.headers) ?? asLatin1().headers, body, index)
  })
}

export function toFormData(entries: readonly FormEntry[]): FormData {
  const form = new (nodeGlobal('FormData'))()
  for (const [name, value] of entries) {
    form.append(
      name,
      typeof value === 'string' ? value : new File([value.body], value.filename, { type: value.contentType }),
    )
  }
  return form
}

function split(bytes: Buffer, boundary: string): MultipartPart[] {
  // A condition cannot wait for `import()`, so the parser is a file of its own that is required on first use.
  const { parseMultipart } = requireLate<typeof import('./multipart-parser.entry.js')>('./multipart-parser.cjs')
  return [...parseMultipart(withEmptyHeads(bytes, boundary), { boundary, ...LIMITS })]
}

/** The parser would take the content of a part with no headers for headers, so such a part gets one more empty line. */
function* withEmptyHeads(bytes: Buffer, boundary: string): Generator<Buffer> {
  const opening = Buffer.from(`--${boundary}\r\n\r\n`)
  let start = 0
  for (let at = bytes.indexOf(opening); at >= 0; at = bytes.indexOf(opening, at + opening.length)) {
    if (at > 0 && bytes[at - 1] !== LINE_END[1]) continue
    yield Buffer.concat([bytes.subarray(start, at + opening.length), LINE_END])
    start = at + opening.length
  }
  yield bytes.subarray(start)
}

/** A part with no name, as multipart/related has them, goes by its Content-ID or else its position. */
function toEntry(headers: MultipartPart['headers'], sent: Buffer, index: number): FormEntry {
  const { parameters } = parseMediaType(headers['content-disposition'])
  const { 'content-type': contentType = 'text/plain', 'content-id': id } = headers
  const media = parseMediaType(contentType)
  const isBase64 = headers['content-transfer-encoding']?.toLowerCase() === 'base64'
  const body = isBase64 ? Buffer.from(sent.toString('latin1'), 'base64') : sent
  const given = parameter(parameters, 'name')
  const name = given ?? id?.replace(/^<(.*)>$/, '$1') ?? `${index}`
  const filename = parameter(parameters, 'filename')
  const isFile = filename !== undefined || (given === undefined && !TEXTUAL_TYPE.test(media.type))
  if (isFile) return [name, { filename: filename ?? '', contentType, body }]
  const charset = media.parameters.get('charset')
  // A decoder would drop a leading U+FEFF, which in a field is a character like any other.
  return [name, /^(?:utf-?8)?$/i.test(charset ?? '') && isUtf8(body) ? body.toString() : decodeText(body, charset)]
}

/** Prefers the `name*` form of RFC 8187. In the plain form, browsers percent-encode quotes and line ends alone. */
function parameter(parameters: ReadonlyMap<string, string>, name: string): string | undefined {
  const [, charset, encoded] = /^([\w-]+)'[\w-]*'(.*)$/.exec(parameters.get(`${name}*`) ?? '') ?? []
  if (encoded !== undefined) return percentDecode(encoded, charset)
  return parameters.get(name)?.replace(/%(?:22|0D|0A)/gi, decodeURIComponent)
}
