/** Reads headers as programs really send them. The message's `raw` is never changed. */

import { isUtf8 } from 'node:buffer'
import libmime from 'libmime'
import { decodeText } from '../../core/charset.js'
import { getOwn, setOwn } from '../../core/values.js'
import { decodeUtf7, doubtAbout, UTF7, VAGUE_CHARSET } from './charsets.js'

export interface HeaderLine {
  /** The name in lower case. */
  key: string
  /** The whole line in UTF-8, with one byte in each character, and with its folds. */
  line: string
}

const HIGH_BYTE = /[\x80-\xff]/
const Q_WORD = /=\?[\w*:.-]+\?q\?[^?]*\?=/gi
const ENCODED_WORD = /=\?([\w-]+)(?:\*[\w-]*)?\?([bq])\?([^?]*)\?=/gi

/** Python's email package labels an encoded word with the name of its own codec. */
const PYTHON_CHARSETS = { eucgb2312_cn: 'gb2312', big5_tw: 'big5' }

/** A URL has a colon too, but starts the text. */
const HEADER_START = /^[!-9;-~]+[ \t]*:(?!\/\/)/

/** RFC 5322's limit for a line, within which a header's name must end. */
const LONGEST_LINE = 998

/** Where the first line stands that is no header, or undefined if an empty line or the end comes first. */
export function findStrayLine(bytes: Buffer): number | undefined {
  for (let start = 0; start < bytes.length; ) {
    const end = bytes.indexOf(0x0a, start) + 1 || bytes.length
    const line = bytes.toString('latin1', start, Math.min(end, start + LONGEST_LINE))
    if (line === '\r\n' || line === '\n') break
    // A mailbox file puts a line with the sender and the time first.
    if (!HEADER_START.test(line) && !(start > 0 ? /^[ \t]/ : /^From \S+ .*\d:\d\d/).test(line)) return start
    start = end
  }
  return undefined
}

/** The headers in `head`, which has one byte in each character. Raw bytes that are not UTF-8 are read in `charset`. */
export function readHeaderLines(head: string, charset: string): HeaderLine[] {
  return head
    .split(/\r?\n(?![ \t])/)
    .filter((line) => HEADER_START.test(line.slice(0, LONGEST_LINE)))
    .map((line) => ({ key: line.slice(0, line.indexOf(':')).trim().toLowerCase(), line: toUtf8Line(line, charset) }))
}

/** By name, with the values of a repeated header joined. */
export function decodeHeaders(lines: readonly HeaderLine[]): Record<string, string> {
  const headers: Record<string, string> = {}
  for (const header of lines) {
    const text = headerValue(header)
    const value = text.includes('=?') ? libmime.decodeWords(text) : text
    const earlier = getOwn(headers, header.key)
    setOwn(headers, header.key, earlier === undefined ? value : `${earlier}, ${value}`)
  }
  return headers
}

/** The value on one line, with encoded words that libmime can read. A tab that starts a fold stands for a space. */
export function headerValue({ line }: HeaderLine): string {
  const bytes = line.slice(line.indexOf(':') + 1).replace(/\r?\n[ \t]|\r/g, ' ')
  const text = (HIGH_BYTE.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes).trim()
  return text.includes('=?') ? text.replace(ENCODED_WORD, readableWord) : text
}

/** Why the header's encoded words may come out garbled. */
export function doubtAboutWords(header: HeaderLine): string | undefined {
  if (!header.line.includes('=?')) return undefined
  for (const [, charset = '', encoding = '', data = ''] of headerValue(header).matchAll(ENCODED_WORD)) {
    const doubt = doubtAbout(/b/i.test(encoding) ? Buffer.from(data, 'base64') : bytesOfQWord(data), charset)
    if (doubt) return doubt
  }
  return undefined
}

function bytesOfQWord(data: string): Buffer {
  return Buffer.from(
    data.replace(/=([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  )
}

function readableWord(word: string, charset: string, encoding: string, data: string): string {
  const usual = getOwn(PYTHON_CHARSETS, charset.toLowerCase())
  if (usual) return `=?${usual}?${encoding}?${data}?=`
  if (!UTF7.test(charset)) return word
  const text = decodeUtf7(Buffer.from(libmime.decodeWord('utf-8', encoding, data)))
  return `=?utf-8?B?${Buffer.from(text).toString('base64')}?=`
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
