/** Reads headers as programs really send them. The message's `raw` is never changed. */

import { isUtf8 } from 'node:buffer'
import libmime from 'libmime'
import { decodeText } from '../../core/charset.js'
import { getOwn, setOwn } from '../../core/values.js'
import type { ParsedMail } from './parsed-mail.js'
import { headerLinesOf, type PartHead } from './split.js'

/** Labels that say nothing about bytes above 127. */
export const VAGUE_CHARSET = /^(?:(?:us-?)?ascii|7bit)?$/i

const HIGH_BYTE = /[\x80-\xff]/
const HEADER_START = /^[!-9;-~]+[ \t]*:/
const Q_WORD = /=\?[\w*:.-]+\?q\?[^?]*\?=/gi

/** RFC 5322's limit for a line, within which a header's name must end. */
const LONGEST_LINE = 998

/** `lines` come from a head that `mendedHead` made. */
export function decodeHeaders(lines: ParsedMail['headerLines']): Record<string, string> {
  const headers: Record<string, string> = {}
  for (const { key, line } of lines) {
    if (key === '') continue
    const bytes = line.slice(line.indexOf(':') + 1).replace(/\r?\n[ \t]*/g, ' ')
    const text = (HIGH_BYTE.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes).trim()
    const value = text.includes('=?') ? libmime.decodeWords(text) : text
    const earlier = getOwn(headers, key)
    setOwn(headers, key, earlier === undefined ? value : `${earlier}, ${value}`)
  }
  return headers
}

/** As in mail servers, the first line that is no header starts the body, even with no empty line before it. */
export function withHeaderEnd(raw: Buffer): Buffer {
  for (let start = 0; start < raw.length; ) {
    const end = raw.indexOf(0x0a, start) + 1 || raw.length
    const line = raw.toString('latin1', start, Math.min(end, start + LONGEST_LINE))
    if (line === '\r\n' || line === '\n') break
    const belongs = HEADER_START.test(line) || (start > 0 ? /^[ \t]/ : /^From \S+ .*\d:\d\d/).test(line)
    if (!belongs) return Buffer.concat([raw.subarray(0, start), Buffer.from('\r\n'), raw.subarray(start)])
    start = end
  }
  return raw
}

/** The head of a part with every line in UTF-8, which is all that mailparser reads. */
export function mendedHead(head: PartHead): Buffer {
  const fallback = head.charset || (head.parentNode || head).charset || ''
  const lines = headerLinesOf(head)
  return Buffer.from(`${lines.map(({ line }) => `${toUtf8Line(line, fallback)}\r\n`).join('')}\r\n`, 'latin1')
}

/** Makes a header line UTF-8. Both it and the result hold one byte in each character. */
function toUtf8Line(line: string, charset: string): string {
  if (!HIGH_BYTE.test(line) || isUtf8(Buffer.from(line, 'latin1'))) return line
  // Inside an encoded word, the word's own charset says what a raw byte means.
  const escaped = line.replace(Q_WORD, (word) =>
    word.replace(/[\x80-\xff]/g, (byte) => `=${byte.charCodeAt(0).toString(16)}`),
  )
  return Buffer.from(decodeHeaderBytes(Buffer.from(escaped, 'latin1'), charset)).toString('latin1')
}

function decodeHeaderBytes(bytes: Buffer, charset: string): string {
  // The bytes are known not to be UTF-8, and a header is never in UTF-16.
  if (VAGUE_CHARSET.test(charset) || /^utf/i.test(charset)) return decodeText(bytes)
  try {
    return decodeText(bytes, charset)
  } catch {
    return decodeText(bytes)
  }
}
