import type { ListRow, ServerView } from '../../core/inspect/shapes.js'

/** The path of a record, without its leading `/api` or `/page`. */
export function recordPath({ server, id }: ListRow, collection: string): string {
  return `/servers/${encodeURIComponent(server)}/${collection}/${id}`
}

export function fetchView(row: ListRow, collection: string, signal: AbortSignal): Promise<object> {
  return call(`/page${recordPath(row, collection)}`, { signal })
}

export async function clearServer({ name }: ServerView, collection: string): Promise<void> {
  await call(`/api/servers/${encodeURIComponent(name)}/${collection}`, { method: 'DELETE' })
}

async function call<T>(path: string, init: RequestInit): Promise<T> {
  const reply = await fetch(path, init)
  const body = await reply.json()
  if (!reply.ok) throw new Error(body.error.message)
  return body
}
