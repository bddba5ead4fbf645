import { finished } from 'node:stream/promises'
import { type MimeNode, Splitter } from '@zone-eu/mailsplit'

export type PartHead = InstanceType<typeof MimeNode>

/** One MIME part. A multipart's `body` is what stands around its children. */
export interface MimePart {
  head: PartHead
  /** Still in its transfer encoding. These are views of the mail, not copies. */
  body: Buffer[]
}

/** The parts of a mail in their order, the whole mail first. After an error it gives those that came before. */
export async function splitMail(raw: Buffer): Promise<{ parts: MimePart[]; error: Error | undefined }> {
  // A forwarded mail is one part. By default its own parts would be mixed with those of the mail around it.
  const splitter = new Splitter({ ignoreEmbedded: true })
  const parts = new Map<object, MimePart>()
  splitter.on('data', (piece) => {
    if (piece.type === 'node') parts.set(piece, { head: piece as PartHead, body: [] })
    else if (piece.type === 'body' || piece.node.multipart) parts.get(piece.node)?.body.push(piece.value)
  })
  const error = await finished(splitter.end(raw)).catch((thrown: Error) => thrown)
  return { parts: [...parts.values()], error: error ?? undefined }
}

export function isWithin({ parentNode }: Pick<PartHead, 'parentNode'>, type: string): boolean {
  return parentNode !== false && (parentNode.contentType === type || isWithin(parentNode, type))
}

/** Each line holds one byte in each character, and has its folds still in it. */
export function headerLinesOf({ headers }: PartHead): { key: string; line: string }[] {
  return headers === false ? [] : headers.getList().filter(({ line }) => line !== '')
}
