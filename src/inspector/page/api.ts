import type { Entry, ServerView } from '../view/shapes.js'

/** The path of a record, without its leading `/api` or `/page`. */
export function recordPath({ server, kind, id }: Entry): string {
  return `/servers/${encodeURIComponent(server)}/${kind}s/${id}`
}

export function fetchView<T>(entry: Entry, signal: AbortSignal): Promise<T> {
  return call(`/page${recordPath(entry)}`, { signal })
}

export async function clearServer({ name, protocol }: ServerView): Promise<void> {
  const records = protocol === 'smtp' ? 'messages' : 'requests'
  await call(`/api/servers/${encodeURIComponent(name)}/${records}`, { method: 'DELETE' })
}

async function call<T>(path: string, init: RequestInit): Promise<T> {
  const reply = await fetch(path, init)
  const body = await reply.json()
  if (!reply.ok) throw new Error(body.error.message)
  return body
}
