import { currentDate } from '../../core/clock.js'
import { longListing, oneLine } from '../../transfer/listing.js'
import { folderOf, nameOf } from '../../transfer/paths.js'
import type { FileTree, NamedNode } from '../../transfer/tree.js'
import type { FtpReply } from '../control-connection.js'
import { send, takeData, transfer } from '../data-transfer.js'
import { factLine } from '../facts.js'
import type { FtpSession } from '../session.js'
import { fitsWildcards } from '../wildcards.js'
import type { FtpCommands } from './command.js'

export const listingCommands: FtpCommands = {
  LIST: { run: (session, argument) => sendListing(session, withoutFlags(argument), longLines) },
  NLST: { run: sendNames },
  MLSD: { run: sendFacts },
  MLST: { run: describe },
  STAT: { run: showStatus },
}

/** RFC 1123 asks for names that the client can use as they are, so they keep the folder that it gave. */
function sendNames(session: FtpSession, argument: string): Promise<FtpReply | undefined> {
  const given = withoutFlags(argument)
  return sendListing(session, given, (tree, path) => {
    const isFolder = tree.find(path) && !tree.node(path).content
    const folder = isFolder ? given.replace(/[^/]$/, '$&/') : given.slice(0, given.lastIndexOf('/') + 1)
    return nodesAt(tree, path).map(([name]) => oneLine(folder + name))
  })
}

async function sendFacts(session: FtpSession, argument: string): Promise<FtpReply | undefined> {
  if (session.visit.tree.find(session.pathOf(argument))?.content)
    return [501, 'MLSD lists a folder. Use MLST for a file']
  return sendListing(session, argument, (tree, path) => tree.list(path).map((each) => factLine(each, session.facts)))
}

function describe(session: FtpSession, argument: string): FtpReply {
  const path = session.pathOf(argument)
  return [250, 'Listing', factLine([path, session.visit.tree.node(path)], session.facts), 'End']
}

async function showStatus(session: FtpSession, argument: string): Promise<FtpReply> {
  const { visit } = session
  if (argument === '') return [211, `Logged in as ${visit.user}`]
  const path = session.pathOf(withoutFlags(argument))
  const lines = await visit.perform({ type: 'list', path }, () => longLines(visit.tree, path))
  return [visit.tree.find(path)?.content ? 213 : 212, 'Status:', ...lines, 'End']
}

async function sendListing(
  session: FtpSession,
  argument: string,
  linesOf: (tree: FileTree, path: string) => string[],
): Promise<FtpReply | undefined> {
  const { visit } = session
  const path = session.pathOf(argument)
  return takeData(session, async (data) => {
    const { attempt, lines } = await visit.begin({ type: 'list', path }, (attempt) => ({
      attempt,
      lines: linesOf(visit.tree, path),
    }))
    return transfer(session, data, attempt, async (socket) => {
      await send(socket, Buffer.from(lines.map((line) => `${line}\r\n`).join('')))
      attempt.succeed()
    })
  })
}

function longLines(tree: FileTree, path: string): string[] {
  const now = currentDate().getTime()
  return nodesAt(tree, path).map((each) => longListing(each, now))
}

/** What a folder holds, or one file, or what fits a last name with wildcards. */
function nodesAt(tree: FileTree, path: string): NamedNode[] {
  const [node, name] = [tree.find(path), nameOf(path)]
  if (node?.content) return [[name, node]]
  if (node || !/[*?]/.test(name)) return tree.list(path)
  return tree.list(folderOf(path)).filter(([each]) => fitsWildcards(name, each))
}

/** Clients pass on the flags of `ls`, as in `LIST -la`. */
function withoutFlags(argument: string): string {
  return argument.replace(/^(?:-[a-z]+(?: |$))+/i, '')
}
