/** Writes the replies of SFTP version 3. */
import { currentDate } from '../core/clock.js'
import { longListing } from '../transfer/listing.js'
import type { Attributes, NamedNode, TreeNode } from '../transfer/tree.js'
import { ATTRIBUTE } from './packet-reader.js'

/** A number is written in 32 bits. Text and bytes follow their length. */
type Field = number | string | Buffer

/** A reply without its id. */
export interface SftpReply {
  readonly type: number
  readonly fields: readonly Field[]
}

/** A file or a folder, which has no size. */
export type Details = Attributes & { readonly size: number | undefined }

const TYPE = { version: 2, status: 101, handle: 102, data: 103, name: 104, attributes: 105 } as const
const STATUS = { ok: 0, end: 1, missing: 2, denied: 3, failure: 4, malformed: 5, unsupported: 8 } as const

const REGULAR_FILE = 0o100000
const DIRECTORY = 0o040000

export const OK: SftpReply = status('ok', 'Success')
export const END: SftpReply = status('end', 'End of file')

export function encode(id: number, { type, fields }: SftpReply): Buffer {
  const sizeOf = (field: Field): number => 4 + (typeof field === 'number' ? 0 : Buffer.byteLength(field))
  const packet = Buffer.allocUnsafe(fields.reduce((sum: number, field) => sum + sizeOf(field), 9))
  packet.writeUInt32BE(packet.length - 4)
  packet.writeUInt8(type, 4)
  let offset = packet.writeUInt32BE(id, 5)
  for (const field of fields) {
    offset = packet.writeUInt32BE(typeof field === 'number' ? field : Buffer.byteLength(field), offset)
    if (typeof field === 'string') offset += packet.write(field, offset)
    else if (typeof field !== 'number') offset += field.copy(packet, offset)
  }
  return packet
}

export function version(extensions: readonly string[]): SftpReply {
  return { type: TYPE.version, fields: extensions.flatMap((name) => [name, '1']) }
}

export function status(code: keyof typeof STATUS, message: string): SftpReply {
  return { type: TYPE.status, fields: [STATUS[code], message, 'en'] }
}

export function handle(name: string): SftpReply {
  return { type: TYPE.handle, fields: [name] }
}

export function data(bytes: Buffer): SftpReply {
  return { type: TYPE.data, fields: [bytes] }
}

export function attributes(details: Details): SftpReply {
  return { type: TYPE.attributes, fields: attributeFields(details) }
}

/** Some clients read a file's type from the long name, and not from its mode. */
export function names(nodes: readonly NamedNode[]): SftpReply {
  const now = currentDate().getTime()
  const entries = nodes.flatMap((each) => [each[0], longListing(each, now), ...attributeFields(detailsOf(each[1]))])
  return { type: TYPE.name, fields: [nodes.length, ...entries] }
}

/** The answer to REALPATH, which has no attributes. */
export function realPath(path: string): SftpReply {
  return { type: TYPE.name, fields: [1, path, path, 0] }
}

export function detailsOf({ content, mode, modified }: TreeNode): Details {
  return { size: content?.length, mode, modified }
}

function attributeFields({ size, mode, modified }: Details): number[] {
  const flags = ATTRIBUTE.size | ATTRIBUTE.owner | ATTRIBUTE.mode | ATTRIBUTE.times
  const [high, low] = [Math.floor((size ?? 0) / 2 ** 32), (size ?? 0) % 2 ** 32]
  const [user, group] = [1000, 1000]
  const seconds = Math.floor(modified / 1000)
  return [flags, high, low, user, group, mode | (size === undefined ? DIRECTORY : REGULAR_FILE), seconds, seconds]
}
