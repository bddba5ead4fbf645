import { monotonic, nextTurn, sleep } from '../../core/clock.js'
import type { ListRow, ServerView, Update } from '../../core/inspect/shapes.js'
import { indexAfter, type JournalRecord } from '../../core/journal.js'
import { orNull } from '../../core/values.js'
import { activeTlsOf } from '../../tls/server-tls.js'
import { serverJson } from '../api/servers.js'
import type { InspectedServer, Scope } from '../scope.js'

/** Changes are gathered this long, so that a flood of requests costs the page a dozen updates a second. */
const INTERVAL = 80

/** The longest that one server's part of an update may keep the user's process busy. */
const SLICE = 8

interface Follower {
  /** Adds what is new to `entries`, and says whether that was all. */
  collect(entries: ListRow[]): boolean
  stop(): void
}

/**
 * Server-sent events with every entry that has all the words of `search`, and then each change.
 * Nothing is queued: a page that reads slowly is later told how things stand.
 */
export async function* feed({ servers }: Scope, search: string, request: Request): AsyncGenerator<Buffer> {
  const words = [...search.toLowerCase().matchAll(/"([^"]+)"|[^\s"]+/g)].map(([whole, quoted]) => quoted ?? whole)
  const inspected = [...servers.values()]
  const followers = inspected.map((each) => follow(each, words))
  try {
    yield Buffer.from('retry: 500\n\n')
    let last = ''
    while (!request.signal.aborted) {
      const entries: ListRow[] = []
      const complete = followers.map((follower) => follower.collect(entries)).every(Boolean)
      const update: Update = { servers: inspected.map(serverView), entries, complete }
      const state = JSON.stringify([update.servers, complete])
      if (entries.length > 0 || state !== last) yield Buffer.from(`data: ${JSON.stringify(update)}\n\n`)
      last = state
      await (complete ? sleep(INTERVAL, request.signal) : nextTurn())
    }
  } finally {
    for (const follower of followers) follower.stop()
  }
}

function follow({ name, server: { journal }, protocol, collection }: InspectedServer, words: string[]): Follower {
  const { records } = journal
  const changed = new Set<JournalRecord>()
  const rowOf = (record: JournalRecord): ListRow => {
    return { ...collection.row(record), protocol, server: name, id: record.id, at: record.receivedAt.getTime() }
  }
  let lastId = 0
  const matches = (record: JournalRecord): boolean => {
    const text = words.length > 0 ? collection.searchTexts(record).join('\n').toLowerCase() : ''
    return words.every((word) => text.includes(word))
  }
  const stop = journal.subscribe((event) => {
    if (event.type === 'updated' && event.record.id <= lastId) changed.add(event.record)
    if (event.type === 'dropped') for (const record of event.records) changed.delete(record)
    if (event.type === 'cleared') changed.clear()
  })
  const collect = (entries: ListRow[]): boolean => {
    for (const record of changed) if (matches(record)) entries.push(rowOf(record))
    changed.clear()
    const deadline = monotonic() + SLICE
    let index = indexAfter(records, lastId)
    while (index < records.length) {
      const record = records[index++] as JournalRecord
      if (matches(record)) entries.push(rowOf(record))
      lastId = record.id
      if (monotonic() > deadline) break
    }
    return index === records.length
  }
  return { collect, stop }
}

function serverView(inspected: InspectedServer): ServerView {
  const { server } = inspected
  const json = serverJson(inspected)
  // A URL such as smtp:// may offer STARTTLS, but the command that the page suggests does not use it.
  const caFile = /^\w+s:/.test(json.url ?? '') ? orNull(() => activeTlsOf(server)?.caFile ?? null) : null
  return { ...json, firstId: server.journal.records[0]?.id ?? null, caFile }
}
