import type { Hono } from 'hono'
import { codeOf, messageOf } from '../../core/errors.js'
import { plural, show } from '../../core/text.js'
import { verifyIfAble } from '../../core/verify.js'
import { ContentServer } from '../../http/content-server.js'
import { parseMediaType } from '../../http/media-type.js'
import { download, json } from '../replies.js'
import type { InspectedServer, Scope } from '../scope.js'
import { messages, namedRecord, requests } from './collections.js'
import { ApiError } from './errors.js'
import { readJson, refuseQuery } from './input.js'
import { addRecords } from './records.js'
import { addRoutes } from './routes.js'
import { namedServer, serverJson } from './servers.js'

const SERVER = '/api/servers/:name'

/** Adds the JSON API. Its paths and shapes are public, and docs/inspector.md describes each. */
export function addApi(app: Hono, scope: Scope): void {
  const { servers } = scope
  app.get('/api/servers', () => json({ servers: [...servers].map(([name, server]) => serverJson(name, server)) }))
  app.post('/api/verify', () => verify([...servers.values()]))
  app.post('/api/reset', (c) => reset(c.req.raw, [...servers.values()]))

  app.get(SERVER, (c) => {
    const { name, server } = namedServer(c, scope)
    return json(serverJson(name, server))
  })
  app.post(`${SERVER}/verify`, (c) => verify([namedServer(c, scope).server]))
  app.post(`${SERVER}/reset`, (c) => reset(c.req.raw, [namedServer(c, scope).server]))
  app.post(`${SERVER}/routes`, async (c) => {
    const { name, server } = namedServer(c, scope)
    if (!(server instanceof ContentServer)) {
      const message = `The server ${show(name)} takes no routes. Only a ContentServer or its secure twin does.`
      throw new ApiError('NOT_SUPPORTED', message)
    }
    return json({ added: await addRoutes(server, await readJson(c.req.raw), scope.root) }, 201)
  })

  addRecords(app, scope, requests)
  addRecords(app, scope, messages)
  addDownloads(app, scope)
}

function addDownloads(app: Hono, scope: Scope): void {
  app.get(`${SERVER}/requests/:id/body`, (c) => {
    const request = namedRecord(c, scope, requests)
    const { type } = parseMediaType(request.headers['content-type'])
    return download(request.decompressed(), type, `request-${request.id}`)
  })
  app.get(`${SERVER}/messages/:id/raw`, (c) => {
    const { id, raw } = namedRecord(c, scope, messages)
    return download(raw, 'message/rfc822', `message-${id}.eml`)
  })
  app.get(`${SERVER}/messages/:id/attachments/:index{[0-9]+}`, (c) => {
    const { id, attachments } = namedRecord(c, scope, messages)
    const index = Number(c.req.param('index'))
    const file = attachments[index]
    if (file) return download(file.content, file.contentType, file.filename || `attachment-${index}`)
    const message = `Message #${id} has ${plural(attachments.length, 'attachment')}, counted from 0, so there is no number ${index}.`
    throw new ApiError('NOT_FOUND', message)
  })
}

/** A server with no `verify` has nothing to fail, so a client can verify each server without knowing its kind. */
function verify(servers: readonly InspectedServer[]): Response {
  const problems: string[] = []
  for (const server of servers) {
    try {
      verifyIfAble(server)
    } catch (error) {
      if (codeOf(error) !== 'VERIFY_FAILED') throw error
      problems.push(messageOf(error))
    }
  }
  if (problems.length > 0) throw new ApiError('VERIFY_FAILED', problems.join('\n\n'))
  return json({ ok: true })
}

async function reset(request: Request, servers: readonly InspectedServer[]): Promise<Response> {
  refuseQuery(request)
  await Promise.all(servers.map((server) => server.reset()))
  return json({ ok: true })
}
