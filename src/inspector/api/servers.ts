import type { Context } from 'hono'
import { nearestName } from '../../core/nearest.js'
import { show } from '../../core/text.js'
import { SmtpServer } from '../../smtp/smtp-server.js'
import type { InspectedServer, Scope } from '../scope.js'
import { ApiError } from './errors.js'

export interface ServerJson {
  name: string
  protocol: 'http' | 'smtp'
  /** Null before its first start. */
  url: string | null
  running: boolean
  count: number
  dropped: number
}

export function serverJson(name: string, server: InspectedServer): ServerJson {
  const { records, dropped } = server.journal
  const protocol = server instanceof SmtpServer ? 'smtp' : 'http'
  return { name, protocol, url: orNull(() => server.url), running: server.running, count: records.length, dropped }
}

/** The server that the path names. */
export function namedServer({ req }: Context, { servers }: Scope): { name: string; server: InspectedServer } {
  const name = req.param('name') ?? ''
  const server = servers.get(name)
  if (server) return { name, server }
  const names = [...servers.keys()]
  const guess = nearestName(name, names)
  const hint = guess ? `Did you mean ${show(guess)}?` : `The servers are: ${names.map(show).join(', ') || 'none'}.`
  throw new ApiError('NOT_FOUND', `There is no server named ${show(name)}. ${hint}`)
}

/** For a getter or reader that throws when it has nothing to give. */
export function orNull<T>(read: () => T): T | null {
  try {
    return read()
  } catch {
    return null
  }
}
