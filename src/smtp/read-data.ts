import type { Readable } from 'node:stream'
import { ByteCollector } from '../core/byte-collector.js'
import { decodeText } from '../core/charset.js'
import type { Log } from '../core/log.js'
import { formatBytes } from '../core/text.js'

const TRACED_BYTES = 16 * 1024

/** Reads a message to its end. Past `limit` it only counts, and `raw` is empty. */
export function readData(data: Readable, limit: number): Promise<{ raw: Buffer; size: number; complete: boolean }> {
  return new Promise((resolve) => {
    let chunks: ByteCollector | undefined = new ByteCollector()
    let size = 0
    data.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size <= limit) chunks?.add(chunk)
      else chunks = undefined
    })
    data.on('end', () => {
      resolve({ raw: chunks?.join() ?? Buffer.alloc(0), size, complete: true })
      chunks = undefined
    })
    data.on('error', () => resolve({ raw: Buffer.alloc(0), size, complete: false }))
  })
}

export function traceData(log: Log, raw: Buffer): void {
  if (!log.enabled('debug')) return
  for (const line of decodeText(raw.subarray(0, TRACED_BYTES), 'utf-8').split('\r\n')) log.debug(`> ${line}`)
  if (raw.length > TRACED_BYTES) log.debug(`> … and ${formatBytes(raw.length - TRACED_BYTES)} more`)
}
