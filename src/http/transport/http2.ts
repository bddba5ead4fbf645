import type { IncomingMessage, ServerResponse } from 'node:http'
import {
  createServer,
  type Http2Server,
  type Http2ServerRequest,
  type Http2ServerResponse,
  type Http2Session,
} from 'node:http2'
import { noop } from '../../core/values.js'
import type { HttpConnection } from './connection.js'
import { Http1LikeResponse } from './http2-response.js'
import { headersTooLarge } from './refusals.js'
import type { TransportUser } from './transport.js'

/** Runs HTTP/2 on secured connections, through Node's layer that makes it look like HTTP/1. */
export class Http2Transport {
  readonly #user: TransportUser
  readonly #maxHeaderSize: number
  readonly #server: Http2Server
  readonly #connections = new WeakMap<Http2Session, HttpConnection>()

  constructor(user: TransportUser, maxHeaderSize: number) {
    this.#user = user
    this.#maxHeaderSize = maxHeaderSize
    const take = (expectsContinue: boolean) => (req: Http2ServerRequest, res: unknown) =>
      this.#take(req, res as ServerResponse, expectsContinue)
    // Node's own limits stand well above ours, so that the client gets a 431 and not a bare reset.
    const maxHeaderListSize = Math.min(maxHeaderSize * 2 + 65_536, 2 ** 24 - 1)
    const options = {
      settings: { maxHeaderListSize },
      maxHeaderListPairs: 10_000,
      maxSendHeaderBlockLength: 2 ** 30,
      maxSessionMemory: 1024,
      Http2ServerResponse: Http1LikeResponse as typeof Http2ServerResponse,
    }
    this.#server = createServer(options, take(false))
      .on('checkContinue', take(true))
      .on('checkExpectation', take(false))
      .on('sessionError', (error) => user.problem(`An HTTP/2 connection failed: ${error.message}`))
  }

  attach(connection: HttpConnection): void {
    // HTTP/2 has no use for a half-open connection, and would not notice that the client has gone.
    connection.socket.allowHalfOpen = false
    this.#server.once('session', (session) => {
      connection.session = session
      this.#connections.set(session, connection)
    })
    this.#server.emit('connection', connection.socket)
  }

  #take(req: Http2ServerRequest, res: ServerResponse, expectsContinue: boolean): void {
    const connection = req.stream.session && this.#connections.get(req.stream.session)
    req.on('error', noop)
    if (!connection || connection.closing) return void req.stream.destroy()
    if (req.rawHeaders.reduce((size, text) => size + text.length + 2, 0) <= this.#maxHeaderSize) {
      this.#user.take(req as unknown as IncomingMessage, res, { connection, expectsContinue })
      return
    }
    const { status, reason } = headersTooLarge(this.#maxHeaderSize)
    this.#user.problem(reason)
    res.writeHead(status).end(`${reason}\n`)
  }
}
