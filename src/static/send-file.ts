import { randomUUID } from 'node:crypto'
import { findHeader, type HeaderList, headerObject, mergeHeaders, withoutHeaders } from '../http/header-list.js'
import type { RecordedResponse } from '../http/request.js'
import type { Exchange } from '../http/transport/exchange.js'
import { checkConditions, mayResume, type Validators } from './conditions.js'
import { type ByteRange, parseRanges } from './ranges.js'
import { type BodyPiece, sendBody } from './send-body.js'
import type { FileVersion } from './versions.js'

/** The head of a 200 reply, made once for as long as the file stays the same. */
export interface FileHead {
  validators: Validators
  headers: HeaderList
  summary: RecordedResponse
}

/** `description` has the type and the encoding, and `extra` the user's headers. */
export function fileHead(
  version: FileVersion,
  validators: Validators,
  description: HeaderList,
  extra: HeaderList,
): FileHead {
  const own = [
    ['Content-Length', `${version.size}`],
    ['ETag', validators.etag],
    ['Last-Modified', new Date(validators.modified).toUTCString()],
    ['Accept-Ranges', 'bytes'],
  ].flat()
  // Vary is a list, so the user's adds to ours.
  const vary = findHeader(description, 'vary')
  const headers = [...mergeHeaders([...description, ...own], extra)]
  if (vary && findHeader(extra, 'vary') !== undefined) headers.push('Vary', vary)
  return { validators, headers, summary: Object.freeze({ status: 200, headers: Object.freeze(headerObject(headers)) }) }
}

/** Answers with the file, with parts of it, or with what the request's conditions call for. */
export function sendFile(exchange: Exchange, version: FileVersion, head: FileHead): void | Promise<void> {
  const { method, headers: asked } = exchange.request
  const status = checkConditions(asked, head.validators)
  if (status) return sendEmpty(exchange, status, head)
  const ranges =
    asked.range !== undefined && method === 'GET' && mayResume(asked['if-range'], head.validators)
      ? parseRanges(asked.range, version.size)
      : undefined
  if (ranges?.length === 0) return sendEmpty(exchange, 416, head, ['Content-Range', `bytes */${version.size}`])
  if (ranges) return sendRanges(exchange, version, head, ranges)
  exchange.writeHead(200, head.headers, undefined, head.summary)
  return sendBody(exchange, version)
}

function sendEmpty(exchange: Exchange, status: number, head: FileHead, more: HeaderList = []): void {
  const kept = withoutHeaders(head.headers, (name) => /^content-(?:type|length|encoding)$/.test(name))
  exchange.writeHead(status, [...kept, ...more, ...(status === 304 ? [] : ['Content-Length', '0'])])
  exchange.res.end()
}

function sendRanges(
  exchange: Exchange,
  version: FileVersion,
  head: FileHead,
  ranges: ByteRange[],
): void | Promise<void> {
  const describe = ({ start, end }: ByteRange): string => `bytes ${start}-${end - 1}/${version.size}`
  let pieces: BodyPiece[] = ranges
  let framing = ['Content-Range', describe(ranges[0] as ByteRange)]
  if (ranges.length > 1) {
    const boundary = randomUUID()
    const opening = `--${boundary}\r\nContent-Type: ${findHeader(head.headers, 'content-type')}\r\n`
    pieces = ranges.flatMap((range, index) => [
      Buffer.from(`${index > 0 ? '\r\n' : ''}${opening}Content-Range: ${describe(range)}\r\n\r\n`, 'latin1'),
      range,
    ])
    pieces.push(Buffer.from(`\r\n--${boundary}--\r\n`))
    framing = ['Content-Type', `multipart/byteranges; boundary=${boundary}`]
  }
  const length = pieces.reduce((sum, piece) => sum + ('start' in piece ? piece.end - piece.start : piece.length), 0)
  exchange.writeHead(206, mergeHeaders(head.headers, [...framing, 'Content-Length', `${length}`]))
  return sendBody(exchange, version, pieces)
}
