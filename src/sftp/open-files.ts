/** The requests that open, read, write and close. */
import type { WriteMode } from '../transfer/incoming-file.js'
import { Refusal } from '../transfer/refusal.js'
import type { NamedNode } from '../transfer/tree.js'
import type { Visit } from '../transfer/visit.js'
import type { Handles } from './handles.js'
import { MAX_PACKET, type PacketReader } from './packet-reader.js'
import { data, END, handle, names, OK, type SftpReply } from './replies.js'

/** What a request can reach. */
export interface RequestScope {
  readonly visit: Visit
  readonly handles: Handles
}

const FLAG = { read: 0x1, write: 0x2, append: 0x4, create: 0x8, truncate: 0x10, exclusive: 0x20 } as const

/** The rights that a new file or folder does not get, whatever its client asks for. */
export const UMASK = 0o022

/** The rest of the largest packet is left for its header. */
const MAX_READ = MAX_PACKET - 1024

/** A reply takes names until they are this long. The draft lets a client refuse a packet of more than 34,000 bytes. */
const LISTING_BYTES = 24_000
const BYTES_BESIDE_NAME = 96

export async function openFile({ visit, handles }: RequestScope, packet: PacketReader): Promise<SftpReply> {
  const [path, flags, { mode }] = [packet.path(), packet.uint32(), packet.attributes()]
  const name = await handles.add(async () => {
    if (!(flags & (FLAG.write | FLAG.append))) return { kind: 'download', file: await visit.download(path) }
    const file = await visit.upload(path, writeModeOf(flags), true)
    if (mode !== undefined && !visit.tree.find(path)) file.change({ mode: mode & ~UMASK })
    return { kind: 'upload', file, isReadable: (flags & FLAG.read) !== 0 }
  })
  return handle(name)
}

export function readFile({ handles }: RequestScope, packet: PacketReader): SftpReply {
  const [opened, offset, length] = [handles.get(packet.bytes()), packet.uint64(), Math.min(packet.uint32(), MAX_READ)]
  if (opened.kind === 'listing' || (opened.kind === 'upload' && !opened.isReadable)) throw notOpenFor('reading')
  const bytes = opened.file.read(offset, length)
  if (bytes.length > 0 || length === 0) return data(bytes)
  if (opened.kind === 'download') opened.file.finish()
  return END
}

export function writeFile({ handles }: RequestScope, packet: PacketReader): SftpReply {
  const opened = handles.get(packet.bytes())
  if (opened.kind !== 'upload') throw notOpenFor('writing')
  try {
    opened.file.write(packet.uint64(), packet.bytes())
  } catch (error) {
    // After a malformed WRITE too, the file lacks bytes and must not pass for whole.
    opened.file.attempt.fail(error)
    throw error
  }
  return OK
}

/** CLOSE fails after a failed WRITE, because some clients look at no other reply. */
export function close({ handles }: RequestScope, packet: PacketReader): SftpReply {
  const opened = handles.remove(packet.bytes())
  if (opened.kind !== 'listing') opened.file.finish()
  return OK
}

export async function openFolder({ visit, handles }: RequestScope, packet: PacketReader): Promise<SftpReply> {
  const path = packet.path()
  const list = (): Promise<NamedNode[]> => visit.perform({ type: 'list', path }, () => visit.tree.list(path))
  return handle(await handles.add(async () => ({ kind: 'listing', path, unsent: (await list()).reverse() })))
}

export function readFolder({ handles }: RequestScope, packet: PacketReader): SftpReply {
  const opened = handles.get(packet.bytes())
  if (opened.kind !== 'listing') throw notOpenFor('listing')
  const batch: NamedNode[] = []
  for (let size = 0; size < LISTING_BYTES && opened.unsent.length > 0; ) {
    const next = opened.unsent.pop() as NamedNode
    batch.push(next)
    size += BYTES_BESIDE_NAME + 2 * Buffer.byteLength(next[0])
  }
  return batch.length > 0 ? names(batch) : END
}

function writeModeOf(flags: number): WriteMode {
  const way = flags & FLAG.truncate ? 'replace' : flags & FLAG.append ? 'append' : 'update'
  if (!(flags & FLAG.create)) return { way, exists: true }
  return flags & FLAG.exclusive ? { way, exists: false } : { way }
}

function notOpenFor(use: string): Refusal {
  return new Refusal('denied', `The handle is not open for ${use}`)
}
