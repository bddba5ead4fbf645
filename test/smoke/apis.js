import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { AppServer, ContentServer, withServer } from 'localserver'
import { WebSocket, WebSocketServer } from 'ws'
import { inFolder, textAt } from './support.js'

const DOCUMENT = `openapi: 3.1.0
paths:
  /codes:
    get:
      parameters: [{ name: n, in: query, schema: { type: integer } }]
      responses:
        200: { content: { text/plain: { schema: { pattern: '^A{3}$' } } } }`

/** Sends one message, and resolves with the answer and the socket. */
async function ask({ url }, message) {
  const socket = new WebSocket(url.replace('http', 'ws'))
  await once(socket, 'open')
  socket.send(message)
  return [`${(await once(socket, 'message'))[0]}`, socket]
}

export const apis = {
  'a WebSocket route replies, records and closes': () =>
    withServer(new ContentServer(), async (server) => {
      const route = server.websocket('/').reply('ping', 'pong')
      const [answer, socket] = await ask(server, 'ping')
      assert.equal(answer, 'pong')
      route.messages[0].connection.close(4001)
      assert.equal((await once(socket, 'close'))[0], 4001)
    }),

  "an app's own WebSocket server is served": () => {
    const app = createServer()
    new WebSocketServer({ server: app }).on('connection', (socket) => socket.on('message', () => socket.send('own')))
    return withServer(new AppServer(app), async (server) => assert.equal((await ask(server, 'ping'))[0], 'own'))
  },

  'a GraphQL operation is matched, and a document answers and checks': () =>
    inFolder({ 'api.yaml': DOCUMENT }, (folder) =>
      withServer(new ContentServer({ openapi: join(folder, 'api.yaml') }), async (server) => {
        server
          .get('/graphql', { graphql: { operation: 'Me' } })
          .text('me')
          .unchecked()
        assert.equal(await textAt(server.urlFor('/graphql', { query: 'query Me { id }' })), 'me')
        assert.equal(await textAt(server.urlFor('/codes?n=1')), 'AAA')
        assert.match(await textAt(server.urlFor('/codes?n=x')), /query n: expected an integer/)
      }),
    ),
}
