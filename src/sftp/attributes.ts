/** The requests that ask for, or change, a size, a date and a mode. A client sees its own upload before it is closed. */
import type { IncomingFile } from '../transfer/incoming-file.js'
import type { RequestScope } from './open-files.js'
import type { PacketReader, SentAttributes } from './packet-reader.js'
import { attributes, type Details, detailsOf, OK, type SftpReply } from './replies.js'

export function describePath(scope: RequestScope, packet: PacketReader): SftpReply {
  const path = packet.path()
  const upload = uploadTo(scope, path)
  return attributes(upload ? detailsOfUpload(upload) : detailsOf(scope.visit.tree.node(path)))
}

export function describeOpened({ visit, handles }: RequestScope, packet: PacketReader): SftpReply {
  const opened = handles.get(packet.bytes())
  if (opened.kind === 'upload') return attributes(detailsOfUpload(opened.file))
  return attributes(detailsOf(opened.kind === 'download' ? opened.file.node : visit.tree.node(opened.path)))
}

export function changePath(scope: RequestScope, packet: PacketReader): Promise<SftpReply> {
  return change(scope, packet.path(), packet.attributes())
}

export async function changeOpened(scope: RequestScope, packet: PacketReader): Promise<SftpReply> {
  const [opened, sent] = [scope.handles.get(packet.bytes()), packet.attributes()]
  if (opened.kind === 'upload') return changeUpload(opened.file, sent)
  return change(scope, opened.kind === 'download' ? opened.file.path : opened.path, sent)
}

async function change(scope: RequestScope, path: string, sent: SentAttributes): Promise<SftpReply> {
  const { visit } = scope
  const upload = uploadTo(scope, path)
  if (upload) return changeUpload(upload, sent)
  const { size, ...rest } = sent
  if (size === undefined || size === visit.tree.file(path).content.length) visit.tree.change(path, rest)
  else {
    // A new size changes the content, so it is an upload like any other.
    const file = await visit.upload(path, { way: 'update', exists: true }, true)
    changeUpload(file, sent)
    file.finish()
  }
  return OK
}

function changeUpload(file: IncomingFile, { size, ...rest }: SentAttributes): SftpReply {
  if (size !== undefined) file.resize(size)
  file.change(rest)
  return OK
}

function uploadTo({ handles }: RequestScope, path: string): IncomingFile | undefined {
  return handles.uploadsWithin(path).find((file) => file.path === path)
}

function detailsOfUpload({ size, attributes }: IncomingFile): Details {
  return { ...attributes, size }
}
