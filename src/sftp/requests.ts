import { getOwn } from '../core/values.js'
import { impossible } from '../transfer/refusal.js'
import { changeOpened, changePath, describeOpened, describePath } from './attributes.js'
import { close, openFile, openFolder, type RequestScope, readFile, readFolder, UMASK, writeFile } from './open-files.js'
import type { PacketReader } from './packet-reader.js'
import { OK, realPath, type SftpReply } from './replies.js'

/** Gives undefined for what the server does not support. */
type Handler = (scope: RequestScope, packet: PacketReader) => SftpReply | undefined | Promise<SftpReply | undefined>

/** The requests by their type. Links are not supported. */
export const REQUESTS: ReadonlyMap<number, { name: string; run: Handler }> = new Map([
  request(3, 'OPEN', openFile),
  request(4, 'CLOSE', close),
  request(5, 'READ', readFile),
  request(6, 'WRITE', writeFile),
  request(7, 'LSTAT', describePath),
  request(8, 'FSTAT', describeOpened),
  request(9, 'SETSTAT', changePath),
  request(10, 'FSETSTAT', changeOpened),
  request(11, 'OPENDIR', openFolder),
  request(12, 'READDIR', readFolder),
  request(13, 'REMOVE', (scope, packet) => scope.visit.removeFile(closedPath(scope, packet)).then(() => OK)),
  request(14, 'MKDIR', makeFolder),
  request(15, 'RMDIR', (scope, packet) => scope.visit.removeFolder(closedPath(scope, packet)).then(() => OK)),
  request(16, 'REALPATH', (_, packet) => realPath(packet.path())),
  request(17, 'STAT', describePath),
  request(18, 'RENAME', (scope, packet) => rename(scope, packet, false)),
  request(200, 'EXTENDED', (scope, packet) => getOwn(EXTENSIONS, packet.bytes().toString())?.(scope, packet)),
])

export const EXTENSIONS: Readonly<Record<string, Handler>> = {
  'posix-rename@openssh.com': (scope, packet) => rename(scope, packet, true),
  'fsync@openssh.com': ({ handles }, packet) => handles.get(packet.bytes()) && OK,
}

function request(type: number, name: string, run: Handler): [number, { name: string; run: Handler }] {
  return [type, { name, run }]
}

async function makeFolder({ visit }: RequestScope, packet: PacketReader): Promise<SftpReply> {
  const path = packet.path()
  const { mode } = packet.attributes()
  await visit.makeFolder(path)
  if (mode !== undefined) visit.tree.change(path, { mode: mode & ~UMASK })
  return OK
}

async function rename(scope: RequestScope, packet: PacketReader, replaces: boolean): Promise<SftpReply> {
  await scope.visit.rename(closedPath(scope, packet), packet.path(), { replaces })
  return OK
}

/** An upload reaches the tree when it is closed. Moving or removing its path before that would hit the former file. */
function closedPath({ handles }: RequestScope, packet: PacketReader): string {
  const path = packet.path()
  const [upload] = handles.uploadsWithin(path)
  if (upload) throw impossible(upload.path, 'is still open for writing. Close it first')
  return path
}
