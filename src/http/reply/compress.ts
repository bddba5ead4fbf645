import zlib, { type BrotliCompress, type Deflate } from 'node:zlib'

export type Compression = 'gzip' | 'deflate' | 'br'

/** The encoding in `offered` that an Accept-Encoding header likes best. The first wins a tie. */
export function negotiateEncoding<E extends string>(header: string | undefined, offered: readonly E[]): E | undefined {
  const weights = new Map<string, number>()
  for (const entry of (header ?? '').toLowerCase().split(',')) {
    const [name = '', weight = 'q=1'] = entry.split(';').map((part) => part.trim())
    weights.set(name, Number(weight.replace(/^q\s*=/, '')) || 0)
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get('*') ?? 0
  const [best] = offered.filter((name) => weightOf(name) > 0).sort((a, b) => weightOf(b) - weightOf(a))
  return best && weightOf(best) >= (weights.get('identity') ?? 0) ? best : undefined
}

/** Brotli's default quality takes seconds for a few megabytes. */
const BROTLI_OPTIONS = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } }

export function compressWhole(bytes: Buffer, encoding: Compression): Buffer {
  if (encoding === 'br') return zlib.brotliCompressSync(bytes, BROTLI_OPTIONS)
  return encoding === 'gzip' ? zlib.gzipSync(bytes) : zlib.deflateSync(bytes)
}

/** Flushes after every item, so that the client can decode each as it arrives. */
export async function* compressEach(items: AsyncIterable<Buffer>, encoding: Compression): AsyncGenerator<Buffer> {
  const flush = zlib.constants.Z_SYNC_FLUSH
  const compressor: BrotliCompress | Deflate =
    encoding === 'br'
      ? zlib.createBrotliCompress({ ...BROTLI_OPTIONS, flush: zlib.constants.BROTLI_OPERATION_FLUSH })
      : (encoding === 'gzip' ? zlib.createGzip : zlib.createDeflate)({ flush })
  const output: Buffer[] = []
  compressor.on('data', (bytes: Buffer) => output.push(bytes))
  try {
    for await (const item of items) {
      await new Promise((resolve) => compressor.write(item, resolve))
      yield Buffer.concat(output.splice(0))
    }
    await new Promise((resolve) => compressor.once('end', resolve).end())
    yield Buffer.concat(output)
  } finally {
    compressor.destroy()
  }
}
