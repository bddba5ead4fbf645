import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import type { Http2Server, Http2ServerRequest, Http2Session } from 'node:http2'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import { nextTurn } from '../../core/clock.js'
import { noop } from '../../core/values.js'
import type { TlsDetails } from '../request.js'
import { Connection } from './connection.js'
import { explainParseError, headersTooLarge, type Refusal, refuseOnSocket } from './refusals.js'

/** What the transport hands up to its server. */
export interface TransportUser {
  take(req: IncomingMessage, res: ServerResponse, connection: Connection, expectsContinue: boolean): void
  problem(text: string): void
}

/** Runs Node's HTTP/1.1 and HTTP/2 parsers on connections that the listener has accepted. Neither ever binds a port. */
export class Transport {
  readonly #user: TransportUser
  readonly #maxHeaderSize: number
  readonly #connections = new Map<Socket, Connection>()
  readonly #sessions = new WeakMap<Http2Session, Connection>()
  #http1: Server | undefined
  #http2: Http2Server | undefined

  constructor(user: TransportUser, maxHeaderSize: number) {
    this.#user = user
    this.#maxHeaderSize = maxHeaderSize
  }

  attach(tcp: Socket, secure?: TLSSocket): void {
    const socket = secure ?? tcp
    const connection = new Connection(tcp, socket, secure && describePeer(secure))
    this.#connections.set(socket, connection)
    socket.on('close', () => {
      this.#connections.delete(socket)
      // A pipelined request that waits for its turn gets no event of its own.
      for (const exchange of connection.exchanges) exchange.end('left')
    })
    if (secure?.alpnProtocol === 'h2') {
      // HTTP/2 has no use for a half-open connection, and would not notice that the client has gone.
      secure.allowHalfOpen = false
      this.#http2 ??= this.#createHttp2()
      this.#http2.once('session', (session) => {
        connection.session = session
        this.#sessions.set(session, connection)
      })
      this.#http2.emit('connection', socket)
    } else {
      this.#http1 ??= this.#createHttp1()
      this.#http1.emit('connection', socket)
    }
  }

  abandon(): void {
    for (const connection of this.#connections.values()) connection.abandon()
  }

  async drain(): Promise<void> {
    const connections = [...this.#connections.values()]
    // An async handler with nothing left to wait for gets one turn to finish its answer.
    if (connections.some((connection) => connection.exchanges.size > 0)) await nextTurn()
    await Promise.all(connections.map((connection) => connection.drain()))
  }

  #createHttp1(): Server {
    // With no time-outs, the server never closes a pooled connection just as a client reuses it.
    const limits = { maxHeaderSize: this.#maxHeaderSize, keepAliveTimeout: 0, requestTimeout: 0, headersTimeout: 0 }
    const take =
      (expectsContinue: boolean) =>
      (req: IncomingMessage, res: ServerResponse): void => {
        const connection = this.#connections.get(req.socket)
        if (connection && !connection.closing) this.#user.take(req, res, connection, expectsContinue)
      }
    const server = createServer({ ...limits, requireHostHeader: false }, take(false))
    server.maxHeadersCount = 0
    return server
      .on('checkContinue', take(true))
      .on('checkExpectation', take(false))
      .on('clientError', (error, socket) =>
        this.#refuse(socket as Socket, explainParseError(error, this.#maxHeaderSize)),
      )
      .on('connect', (_, socket) => {
        this.#refuse(socket as Socket, {
          status: 501,
          reason: 'The client sent CONNECT, but this server is not a proxy.',
        })
      })
  }

  #createHttp2(): Http2Server {
    const take =
      (expectsContinue: boolean) =>
      (req: Http2ServerRequest, res: unknown): void => {
        const connection = req.stream.session && this.#sessions.get(req.stream.session)
        req.on('error', noop)
        if (!connection || connection.closing) return void req.stream.destroy()
        if (req.rawHeaders.reduce((size, text) => size + text.length + 2, 0) <= this.#maxHeaderSize) {
          this.#user.take(req as unknown as IncomingMessage, res as ServerResponse, connection, expectsContinue)
          return
        }
        const { status, reason } = headersTooLarge(this.#maxHeaderSize)
        this.#user.problem(reason)
        ;(res as ServerResponse).writeHead(status).end(`${reason}\n`)
      }
    // Node's own limits stand well above ours, so that the client gets a 431 and not a bare reset.
    const maxHeaderListSize = Math.min(this.#maxHeaderSize * 2 + 65_536, 2 ** 24 - 1)
    const options = { settings: { maxHeaderListSize }, maxHeaderListPairs: 10_000, maxSessionMemory: 1024 }
    return process
      .getBuiltinModule('node:http2')
      .createServer(options, take(false))
      .on('checkContinue', take(true))
      .on('checkExpectation', take(false))
      .on('sessionError', (error) => this.#user.problem(`An HTTP/2 connection failed: ${error.message}`))
  }

  #refuse(socket: Socket, refusal: Refusal | undefined): void {
    const connection = this.#connections.get(socket)
    if (!connection || !refusal) return void socket.destroy()
    if (connection.closing) return
    connection.closing = true
    this.#user.problem(refusal.reason)
    for (const exchange of connection.exchanges) {
      if (!exchange.request) exchange.end(socket.readableEnded ? 'left' : 'abandoned')
    }
    // Requests that came before the bad one on this connection get their answers first.
    if (connection.exchanges.size === 0) refuseOnSocket(socket, refusal)
    else connection.whenIdle = () => refuseOnSocket(socket, refusal)
  }
}

function describePeer(socket: TLSSocket): TlsDetails {
  const commonName: unknown = socket.authorized ? socket.getPeerCertificate().subject?.CN : undefined
  return { protocol: socket.getProtocol() ?? '', clientName: [commonName].flat()[0] as string | undefined }
}
