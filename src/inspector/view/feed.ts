import { monotonic, nextTurn, sleep } from '../../core/clock.js'
import { indexAfter, type Journal, type JournalRecord } from '../../core/journal.js'
import { SmtpServer } from '../../smtp/smtp-server.js'
import { orNull, serverJson } from '../api/servers.js'
import type { InspectedServer, Scope } from '../scope.js'
import { messageEntry, messageTexts } from './messages.js'
import { requestEntry, requestTexts } from './requests.js'
import type { Entry, ServerView, Update } from './shapes.js'

/** Changes are gathered this long, so that a flood of requests costs the page a dozen updates a second. */
const INTERVAL = 80

/** The longest that one server's part of an update may keep the user's process busy. */
const SLICE = 8

interface Follower {
  /** Adds what is new to `entries`, and says whether that was all. */
  collect(entries: Entry[]): boolean
  stop(): void
}

/**
 * Server-sent events with every entry that has all the words of `search`, and then each change.
 * Nothing is queued: a page that reads slowly is later told how things stand.
 */
export async function* feed({ servers }: Scope, search: string, request: Request): AsyncGenerator<Buffer> {
  const words = [...search.toLowerCase().matchAll(/"([^"]+)"|[^\s"]+/g)].map(([whole, quoted]) => quoted ?? whole)
  const followers = [...servers].map(([name, server]) =>
    server instanceof SmtpServer
      ? follow(server.journal, words, messageTexts, (message) => messageEntry(name, message))
      : follow(server.journal, words, requestTexts, (each) => requestEntry(name, each)),
  )
  try {
    yield Buffer.from('retry: 500\n\n')
    let last = ''
    while (!request.signal.aborted) {
      const entries: Entry[] = []
      const complete = followers.map((follower) => follower.collect(entries)).every(Boolean)
      const update: Update = { servers: [...servers].map(serverView), entries, complete }
      const state = JSON.stringify([update.servers, complete])
      if (entries.length > 0 || state !== last) yield Buffer.from(`data: ${JSON.stringify(update)}\n\n`)
      last = state
      await (complete ? sleep(INTERVAL, request.signal) : nextTurn())
    }
  } finally {
    for (const follower of followers) follower.stop()
  }
}

function follow<T extends JournalRecord>(
  journal: Journal<T>,
  words: readonly string[],
  textsOf: (record: T) => string[],
  entryOf: (record: T) => Entry,
): Follower {
  const { records } = journal
  const changed = new Set<T>()
  let lastId = 0
  const matches = (record: T): boolean => {
    const text = words.length > 0 ? textsOf(record).join('\n').toLowerCase() : ''
    return words.every((word) => text.includes(word))
  }
  const stop = journal.subscribe((event) => {
    if (event.type === 'updated' && event.record.id <= lastId) changed.add(event.record)
    if (event.type === 'dropped') for (const record of event.records) changed.delete(record)
    if (event.type === 'cleared') changed.clear()
  })
  const collect = (entries: Entry[]): boolean => {
    for (const record of changed) if (matches(record)) entries.push(entryOf(record))
    changed.clear()
    const deadline = monotonic() + SLICE
    let index = indexAfter(records, lastId)
    while (index < records.length) {
      const record = records[index++] as T
      if (matches(record)) entries.push(entryOf(record))
      lastId = record.id
      if (monotonic() > deadline) break
    }
    return index === records.length
  }
  return { collect, stop }
}

function serverView([name, server]: [string, InspectedServer]): ServerView {
  const json = serverJson(name, server)
  const caFile = /^\w+s:/.test(json.url ?? '') ? orNull(() => (server as { caFile?: string }).caFile ?? null) : null
  return { ...json, firstId: server.journal.records[0]?.id ?? null, caFile }
}
