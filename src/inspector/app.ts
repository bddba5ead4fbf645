import { Hono } from 'hono'
import { show } from '../core/text.js'
import { hostTest, listedHostTest } from '../http/hosts.js'
import { addApi } from './api/endpoints.js'
import { ApiError, errorReply } from './api/errors.js'
import { refuseForeigners } from './guard.js'
import type { Scope } from './scope.js'
import { addPage } from './view/endpoints.js'

/**
 * The inspector's Hono app, behind its guard. Replies are made in replies.ts and not by Hono's helpers,
 * which need a global `Response` that Jest's jsdom lacks.
 */
export function createApp(scope: Scope, allowedHosts: readonly string[]): (request: Request) => Promise<Response> {
  const hosts = { isOwn: hostTest(scope.host, allowedHosts), isListed: listedHostTest(allowedHosts) }
  const app = new Hono({ strict: false })
  addApi(app, scope)
  addPage(app, scope)
  app.notFound(({ req }) => errorReply(noEndpoint(app, scope, req.method, req.path), scope.log))
  app.onError((error) => errorReply(error, scope.log))
  return async (request) => {
    try {
      refuseForeigners(request, hosts)
      return await app.fetch(request)
    } catch (error) {
      return errorReply(error, scope.log)
    }
  }
}

function noEndpoint(app: Hono, { collections }: Scope, method: string, path: string): ApiError {
  const allowed = ['GET', 'POST', 'DELETE'].filter((each) => app.router.match(each, path)[0].length > 0)
  if (allowed.length > 0) {
    const message = `${show(path)} takes ${allowed.join(' or ')}, but got ${method}.`
    return new ApiError('METHOD_NOT_ALLOWED', message, { allow: allowed.join(', ') })
  }
  const names = [...new Set(collections.map(({ name }) => name))].join(', ')
  const hint = `Under /api/servers/NAME/ there are ${names}, routes, verify and reset.`
  return new ApiError('NOT_FOUND', `The inspector has nothing at ${show(path)}. ${hint}`)
}
