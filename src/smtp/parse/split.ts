import { finished } from 'node:stream/promises'
import { type MimeNode, Splitter } from '@zone-eu/mailsplit'
import { markedCharset } from '../../core/charset.js'
import { heapBytesOfHead } from './head-size.js'
import { findStrayLine } from './headers.js'
import { withUsualLineEnds } from './line-ends.js'
import { piecesOf } from './pieces.js'

export type PartNode = InstanceType<typeof MimeNode>

/** One MIME part as the splitter found it. */
export interface SplitPart {
  node: PartNode
  /** Views of the mail, still in their transfer encoding. A multipart's `body` is what stands around its children. */
  body: Buffer[]
}

export interface SplitMail {
  /** In their order, the whole mail first. After an error, those that came before it. */
  parts: SplitPart[]
  /** About the most heap that the parts' headers take once they are parsed. */
  headBytes: number
  error: Error | undefined
}

/** The splitter compares each line that starts with `--` to the boundary of every level. */
const MAX_DEPTH = 100

/** The splitter bounds the head of each part, and this bounds them all. */
const MAX_HEAD_BYTES = 24 * 2 ** 20

/** The splitter's bound for one head. */
const LONGEST_HEAD = 2 ** 20

export async function splitMail(raw: Buffer): Promise<SplitMail> {
  const mail = markedCharset(raw) === 'utf-8' ? raw.subarray(3) : raw
  const split = await splitParts(mail)
  // Where line ends were not recognised, whole parts are taken for a head, or for the text around a multipart's children.
  const heads = split.parts.flatMap(({ node, body }) => [
    node.getHeaders(),
    ...(node.multipart ? body.slice(0, 1) : []),
  ])
  const samples = (heads.length > 0 ? heads : [mail]).map((head) => head.subarray(0, LONGEST_HEAD))
  const mended = withUsualLineEnds(mail, samples)
  return mended ? splitParts(mended) : split
}

/** The multiparts around a part, the innermost first. */
export function ancestorsOf({ parentNode }: PartNode): PartNode[] {
  return parentNode ? [parentNode as PartNode, ...ancestorsOf(parentNode as PartNode)] : []
}

async function splitParts(mail: Buffer): Promise<SplitMail> {
  // A forwarded mail is one part. By default its own parts would be mixed with those of the mail around it.
  const splitter = new Splitter({ ignoreEmbedded: true })
  const split: SplitMail = { parts: [], headBytes: 0, error: undefined }
  const parts = new Map<object, SplitPart>()
  let newest: PartNode | undefined

  /** The splitter gives no node for a head that a delimiter ends, so a part is taken when the next one starts, too. */
  const takeNewest = (): void => {
    if (!newest || parts.has(newest) || split.error) return
    const headBytes = split.headBytes + heapBytesOfHead(newest.getHeaders())
    if (headBytes > MAX_HEAD_BYTES) split.error = new Error('The mail has too many headers or addresses')
    else if (ancestorsOf(newest).length > MAX_DEPTH) split.error = new Error(`Parts are nested over ${MAX_DEPTH} deep`)
    if (split.error) return
    split.headBytes = headBytes
    parts.set(newest, { node: newest, body: [] })
  }
  splitter.on('data', (piece) => {
    const node = (piece.type === 'node' ? piece : piece.node) as PartNode
    const part = parts.get(node)
    if (part && piece.type !== 'node')
      return void part.body.push(node === newest ? piece.value : afterHead(piece.value, newest))
    takeNewest()
    newest = node
    if (piece.type === 'node') takeNewest()
  })
  const failure = finished(splitter).catch((thrown: Error) => {
    split.error ??= thrown
  })
  for (const piece of piecesOf(withHeaderEnd(mail))) {
    if (split.error || splitter.errored) break
    await new Promise((resolve) => splitter.write(piece, resolve))
  }
  splitter.end()
  await failure
  takeNewest()
  return { ...split, parts: [...parts.values()] }
}

/** The splitter repeats a head that a closing delimiter ends, in the piece that has the delimiter. */
function afterHead(piece: Buffer, node: PartNode | undefined): Buffer {
  const head = node?.getHeaders() ?? Buffer.alloc(0)
  return piece.subarray(0, head.length).equals(head) ? piece.subarray(head.length) : piece
}

/** As in mail servers, the first line that is no header starts the body, even with no empty line before it. */
function withHeaderEnd(mail: Buffer): Buffer[] {
  const stray = findStrayLine(mail.subarray(0, 2 * LONGEST_HEAD))
  return stray === undefined ? [mail] : [mail.subarray(0, stray), Buffer.from('\r\n'), mail.subarray(stray)]
}
