import { Readable } from 'node:stream'

/** Decoders make strings of what they are given, so a large body goes in by pieces of this size. */
export const BYTE_PIECE = 256 * 1024

export function* piecesOf(buffers: readonly Buffer[]): Generator<Buffer> {
  for (const bytes of buffers) {
    for (let at = 0; at < bytes.length; at += BYTE_PIECE) yield bytes.subarray(at, at + BYTE_PIECE)
  }
}

/** What a decoding stream makes of the buffers. */
export async function decodeWith(decoder: NodeJS.ReadWriteStream, buffers: readonly Buffer[]): Promise<Buffer> {
  const decoded: Buffer[] = []
  for await (const bytes of Readable.from(piecesOf(buffers)).pipe(decoder)) decoded.push(bytes as Buffer)
  return Buffer.concat(decoded)
}
