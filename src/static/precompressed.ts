import { createHash } from 'node:crypto'
import { pipeline } from 'node:stream/promises'
import { createBrotliDecompress, createGunzip } from 'node:zlib'
import type { Log } from '../core/log.js'
import { negotiateEncoding } from '../http/reply/compress.js'
import { requestLine } from '../http/request.js'
import type { Exchange } from '../http/transport/exchange.js'
import { BoundedMap } from './bounded-map.js'
import { chunksOf } from './send-body.js'
import type { FileVersion } from './versions.js'

type Encoding = 'br' | 'gzip'

export interface CompressedCopy {
  encoding: Encoding
  version: FileVersion
}

const SUFFIXES = { br: '.br', gzip: '.gz' }

/**
 * Picks a compressed copy of a file. File times cannot tell whether a copy is out of date, since tools and checkouts
 * set them freely, so each copy is unpacked and compared once.
 */
export class Precompressed {
  readonly #verdicts = new BoundedMap<boolean>(4 * 1024 * 1024)
  readonly #log: Log

  constructor(log: Log) {
    this.#log = log
  }

  async choose(
    exchange: Exchange,
    original: FileVersion,
    readCopy: (suffix: string) => FileVersion | Promise<FileVersion> | undefined,
  ): Promise<CompressedCopy | undefined> {
    let offered: Encoding[] = ['br', 'gzip']
    for (;;) {
      const encoding = negotiateEncoding(exchange.request.headers['accept-encoding'], offered)
      if (!encoding || exchange.over) return undefined
      const version = await readCopy(SUFFIXES[encoding])
      if (version && (await this.#matches(exchange, original, version, encoding))) return { encoding, version }
      offered = offered.filter((each) => each !== encoding)
    }
  }

  async #matches(exchange: Exchange, original: FileVersion, copy: FileVersion, encoding: Encoding): Promise<boolean> {
    const key = original.etag + copy.etag + encoding
    const known = this.#verdicts.get(key)
    if (known !== undefined) return known
    const same = await unpacksTo(exchange, copy, encoding, original).catch(() => false)
    if (exchange.over) return false
    if (!same) {
      const copyName = `The ${SUFFIXES[encoding]} copy for ${requestLine(exchange.request)}`
      this.#log.warn(
        `${copyName} does not unpack to the file as it is now, so it is not sent. Compress the file again.`,
      )
    }
    return this.#verdicts.set(key, same)
  }
}

async function unpacksTo(
  exchange: Exchange,
  copy: FileVersion,
  encoding: Encoding,
  original: FileVersion,
): Promise<boolean> {
  const [unpacked, expected] = [createHash('sha256'), createHash('sha256')]
  const unpack = encoding === 'br' ? createBrotliDecompress() : createGunzip()
  let size = 0
  await pipeline(contentOf(exchange, copy), unpack, async (chunks: AsyncIterable<Buffer>) => {
    for await (const chunk of chunks) {
      size += chunk.length
      if (size > original.size || exchange.over) throw new Error('The rest cannot make it match.')
      unpacked.update(chunk)
    }
  })
  for await (const chunk of contentOf(exchange, original)) expected.update(chunk)
  return unpacked.digest().equals(expected.digest())
}

async function* contentOf(exchange: Exchange, { body, size }: FileVersion): AsyncGenerator<Buffer> {
  if (!('fd' in body)) yield body
  else for await (const chunk of chunksOf(exchange, body, { start: 0, end: size })) yield Buffer.from(chunk)
}
