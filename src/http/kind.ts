import type { RecordsForm, ServerKind } from '../core/kind.js'
import { ContentServer, type ContentServerOptions, contentServerRules } from './content-server.js'
import { HttpServer } from './http-server.js'
import { ROUTE_PATTERNS } from './routes/route-data.js'

/** Every server that speaks HTTP records requests in this one way. */
export const httpRecords: RecordsForm<HttpServer> = {
  protocol: 'http',
  classes: 'a ContentServer, an AppServer, one of their secure twins, a StaticServer',
  isServer: (value) => value instanceof HttpServer,
  watch(server) {
    server.keepReplies = true
  },
  load: async () => (await import('./inspect/collection.js')).requests,
}

export const httpKind: ServerKind<ContentServer, ContentServerOptions> = {
  type: 'http',
  rules: contentServerRules,
  create: (options) => new ContentServer(options),
  config: {
    paths: ['routes.*.file', 'routes.*.replies.*.file', 'openapi', 'openapi.file'],
    patterns: ROUTE_PATTERNS.map((place) => `routes.*.${place}`),
  },
  fixture: { name: 'httpserver', starts: true },
  records: httpRecords,
}
