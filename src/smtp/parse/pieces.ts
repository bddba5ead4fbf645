/** Decoders make strings of what they are given, so a large body goes in by pieces of this size. */
const BYTE_PIECE = 256 * 1024

export function* piecesOf(buffers: readonly Buffer[]): Generator<Buffer> {
  for (const bytes of buffers) {
    for (let at = 0; at < bytes.length; at += BYTE_PIECE) yield bytes.subarray(at, at + BYTE_PIECE)
  }
}

/** What a decoding stream makes of the buffers. */
export function decodeWith(decoder: NodeJS.ReadWriteStream, buffers: readonly Buffer[]): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const decoded: Buffer[] = []
    decoder.on('data', (bytes: Buffer) => decoded.push(bytes)).on('error', reject)
    decoder.on('end', () => resolve(Buffer.concat(decoded)))
    for (const piece of piecesOf(buffers)) decoder.write(piece)
    decoder.end()
  })
}
