/** Mends each part for what careless senders do, and decides what it is. */
import { MimeNode } from '@zone-eu/mailsplit'
import libmime from 'libmime'
import { BYTES_TYPE } from '../../core/media-type.js'
import { show } from '../../core/text.js'
import { doubtAboutWords, findStrayLine, type HeaderLine, headerValue, readHeaderLines } from './headers.js'
import { ancestorsOf, type PartNode, type SplitPart } from './split.js'

/** Hears why a mail could not be parsed whole. Parsing goes on. */
export type Report = (problem: string) => void

export interface MimePart extends SplitPart {
  lines: HeaderLine[]
  /** A `text` is part of what a reader sees as the mail's body. A `container` only holds other parts. */
  role: 'text' | 'file' | 'container'
  /** Without parameters. It is never guessed from a file's name. */
  contentType: string
  filename: string | undefined
}

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+/
const CONTENT_HEADER = /^content-[\w-]+[ \t]*:/im
const CLOSING_DELIMITERS = /^--.*--[ \t]*$/gm

/** The note for readers without MIME, which many mailers put before the first part. */
const MIME_NOTE = /mime|multi-?part/i
const LONGEST_NOTE = 2000

/** Those of each multipart's Content-Type, which each of its children may ask for. */
const parameters = new WeakMap<PartNode, Record<string, string>>()

/** `next` is the part that follows in the mail. */
export function mendPart(split: SplitPart, next: SplitPart | undefined, report: Report): MimePart {
  const { node } = split
  const { head, body } = withStrayLinesInBody(split, report)
  const lines = readHeaderLines(head.toString('latin1'), node.charset || (node.parentNode || node).charset || '')
  const doubt = lines.map(doubtAboutWords).find(Boolean)
  if (doubt) report(doubt)
  const filename = filenameOf(node, lines)
  if (!node.multipart) return { node, lines, body, filename, ...classify({ node, lines, filename }) }
  if (next?.node.parentNode !== node) {
    return { node, lines, body: [textOfChildless(split, report)], filename, role: 'text', contentType: 'text/plain' }
  }
  checkTextAroundParts(Buffer.concat(body), report)
  return { node, lines, body, filename, role: 'container', contentType: node.contentType || '' }
}

/** The splitter takes all up to an empty line for the head, also text that its sender put there. */
function withStrayLinesInBody({ node, body }: SplitPart, report: Report): { head: Buffer; body: Buffer[] } {
  const head = node.getHeaders()
  const hasBody = body.some(({ length }) => length > 0)
  const start = (node.root || hasBody ? undefined : startOfTextIn(head.toString('latin1'))) ?? findStrayLine(head)
  if (start === undefined) return { head, body }
  const rest = head.toString('latin1', start)
  // Before another header, or before encoded content, the line is rather a header whose fold was lost.
  const isText = node.encoding !== 'base64' && (node.contentType || 'text/').startsWith('text/')
  if (node.multipart || CONTENT_HEADER.test(rest) || (hasBody && !isText)) {
    report(`A line among the headers of a part is no header: ${show(rest.split(/\r?\n/, 1)[0])}`)
    return { head, body }
  }
  // The last line end belongs to the delimiter that follows.
  const text = Buffer.from(hasBody ? rest : rest.replace(/\r?\n$/, ''), 'latin1')
  return { head: head.subarray(0, start), body: [text, ...body] }
}

/** In a part with no body, text can look like a header, as `Code: 1234` does. */
function startOfTextIn(head: string): number | undefined {
  if (!CONTENT_HEADER.test(head)) return /\S/.test(head) ? 0 : undefined
  return /\n\r?\n$/.test(head) ? undefined : /(?<![^\n])(?!content-|mime-version|x-)\S/i.exec(head)?.index
}

/** The splitter's own `filename` is read from raw bytes, whatever their charset. */
function filenameOf(node: PartNode, lines: readonly HeaderLine[]): string | undefined {
  if (!node.filename) return undefined
  const mended = new MimeNode()
  for (const header of lines) mended.addHeaderChunk(Buffer.from(`${header.key}: ${headerValue(header)}\r\n`))
  mended.parseHeaders()
  return mended.filename || undefined
}

function classify(part: Pick<MimePart, 'node' | 'lines' | 'filename'>): Pick<MimePart, 'role' | 'contentType'> {
  const { node, lines, filename } = part
  const parent = node.parentNode as PartNode | false
  const declared = lines.some(({ key }) => key === 'content-type') ? node.contentType || '' : undefined
  if (declared === undefined && parent && parent.multipart === 'digest') {
    return { role: 'file', contentType: 'message/rfc822' }
  }
  // RFC 2045 has a missing or invalid type read as plain text.
  const type = MEDIA_TYPE.exec(declared ?? '')?.[0] ?? 'text/plain'
  const isInline = (node.disposition || 'inline') === 'inline' && (filename === undefined || standsForBody(node))
  const isText = isInline && (type === 'text/plain' || type === 'text/html')
  return isText ? { role: 'text', contentType: type } : { role: 'file', contentType: declared || BYTES_TYPE }
}

/** An alternative, and the document that related parts belong to, are the body even if they have a file name. */
function standsForBody(node: PartNode): boolean {
  const [parent] = ancestorsOf(node)
  if (parent?.multipart !== 'related') return parent?.multipart === 'alternative'
  const start = parameterOf(parent, 'start')
  if (start) return node.headers !== false && node.headers.getFirst('content-id') === start
  return node.partNr !== false && node.partNr.at(-1) === 1
}

/** The splitter gives the closing delimiter of a multipart further out along with the text. */
function textOfChildless({ node, body }: SplitPart, report: Report): Buffer {
  const bytes = Buffer.concat(body)
  const boundaries = [node, ...ancestorsOf(node)].flatMap((each) => parameterOf(each, 'boundary') || [])
  const end = Math.min(bytes.length, ...boundaries.map((each) => bytes.indexOf(`--${each}--`)).filter((at) => at >= 0))
  checkTextAroundParts(bytes.subarray(end), report)
  return bytes.subarray(0, end)
}

/** No reader shows what stands outside the parts. It is often a part whose delimiter is wrong, or an added footer. */
function checkTextAroundParts(bytes: Buffer, report: Report): void {
  const texts = bytes.toString('latin1', 0, 50 * LONGEST_NOTE).split(CLOSING_DELIMITERS)
  const isNote = (text: string): boolean =>
    text.length < LONGEST_NOTE && MIME_NOTE.test(text) && !CONTENT_HEADER.test(text)
  const lost = texts.find((text, index) => /\S/.test(text) && !(index === 0 && isNote(text)))
  if (lost === undefined && bytes.length <= 50 * LONGEST_NOTE) return
  report(`Text stands outside the parts, where no reader sees it: ${show((lost ?? '').trim().slice(0, 60))}`)
}

function parameterOf(multipart: PartNode, name: 'boundary' | 'start'): string | undefined {
  const { headers } = multipart
  if (headers && !parameters.has(multipart)) {
    parameters.set(multipart, libmime.parseHeaderValue(headers.getFirst('content-type')).params)
  }
  return parameters.get(multipart)?.[name]
}
