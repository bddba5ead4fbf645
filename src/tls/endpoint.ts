import { constants, createHash, X509Certificate } from 'node:crypto'
import { existsSync } from 'node:fs'
import { Agent } from 'node:https'
import type { Socket } from 'node:net'
import { createServer, type Server, type TLSSocket } from 'node:tls'
import { LocalServerError, messageOf } from '../core/errors.js'
import { runtime, unsupported } from '../core/runtime.js'
import { noop } from '../core/values.js'
import { createDispatcher } from './dispatcher.js'
import { generate, type KeyAndCert } from './generate.js'
import { explainHandshake, explainLeaving, SILENT_CLIENT } from './handshake-failure.js'
import { loadIdentity, readCertificates, type TlsIdentity } from './identity.js'
import type { CertificateOptions } from './options.js'
import { trustInProcess } from './process-trust.js'
import { anchorFile, offerAnchor, type TrustEnv, trustEnv } from './trust-files.js'
import { type FetchTrust, fetchAdvice, fetchTrust } from './trusting-fetch.js'

/** Each handshake calls `secured` or `failed`, unless the server itself ends the connection first. */
export interface Handshake {
  secured(socket: TLSSocket): void
  /** Gets a sentence for the log. A call can also follow `secured`, if the client then leaves without sending a byte. */
  failed(problem: string): void
  /** Asks that the server send nothing of its own once the handshake is over. */
  readonly isQuiet?: boolean
}

export interface EndpointSettings {
  /** Where the server listens. */
  host: string
  /** The protocols to offer through ALPN, best first. */
  protocols?: readonly string[] | undefined
  /** The endpoint that this one replaces. The client certificates that it issued stay good. */
  previous?: TlsEndpoint | undefined
}

/** The TLS side of one server, with one set of options. Loading one changes nothing else. */
export class TlsEndpoint {
  readonly identity: TlsIdentity
  readonly #options: CertificateOptions
  readonly #authority: KeyAndCert | undefined
  readonly #server: Server
  readonly #create: (options: CertificateOptions) => Server
  readonly #handshakes = new WeakMap<Socket, Handshake & { offset: number }>()
  readonly #handedOut = new Set<(ca: string) => unknown>()
  #quietServer: Server | undefined
  #agent: Agent | undefined
  #dispatcher: object | undefined
  #fetchTrust: FetchTrust | undefined

  static async load(options: CertificateOptions, settings: EndpointSettings): Promise<TlsEndpoint> {
    const requiresCert = options.requireClientCert ?? options.clientCa !== undefined
    const inherited = settings.previous ? settings.previous.#authority : undefined
    const issues = requiresCert && options.clientCa === undefined
    const [identity, ownCa, authority] = await Promise.all([
      loadIdentity(options, settings.host),
      options.clientCa === undefined ? [] : readCertificates('clientCa', options.clientCa),
      inherited ?? (issues ? generate({ role: 'authority', commonName: 'clients', days: [-1, 396] }) : undefined),
    ])
    const clientCas = requiresCert ? [...ownCa, ...(authority ? [authority.cert] : [])] : undefined
    return new TlsEndpoint(options, identity, authority, (given) =>
      createTlsServer(given, identity, clientCas, settings.protocols),
    )
  }

  private constructor(
    options: CertificateOptions,
    identity: TlsIdentity,
    authority: KeyAndCert | undefined,
    create: (options: CertificateOptions) => Server,
  ) {
    this.#options = options
    this.identity = identity
    this.#authority = authority
    this.#create = create
    this.#server = this.#watched(create(options))
  }

  /** Starts a handshake on a TCP connection: at once for HTTPS, or after STARTTLS. */
  secure(tcp: Socket, handshake: Handshake): void {
    this.#handshakes.set(tcp, { ...handshake, offset: tcp.bytesRead })
    // Otherwise a client that hangs up in mid-handshake would leave the connection half open.
    tcp.allowHalfOpen = false
    const server = handshake.isQuiet ? this.#quiet : this.#server
    server.emit('connection', tcp)
  }

  /** Stops reporting on a connection, because the server is about to end it. */
  forget(tcp: Socket): void {
    this.#handshakes.delete(tcp)
  }

  /** Puts the anchor into the bundle that `env` names, until the returned function is called. */
  offer(): () => void {
    const withdraw = offerAnchor(this.identity.ca)
    // A stop removed the files, but their paths may be in the user's hands.
    for (const write of this.#handedOut) write(this.identity.ca)
    return withdraw
  }

  trust(): () => void {
    return trustInProcess(this.identity)
  }

  get caFile(): string {
    const { caFile, ca } = this.identity
    if (caFile && existsSync(caFile)) return caFile
    this.#handedOut.add(anchorFile)
    return anchorFile(ca)
  }

  get env(): TrustEnv {
    this.#handedOut.add(trustEnv)
    return trustEnv()
  }

  get spki(): string {
    const key = new X509Certificate(this.identity.cert).publicKey.export({ type: 'spki', format: 'der' })
    return createHash('sha256').update(key).digest('base64')
  }

  get hasBadCertificate(): boolean {
    return this.#options.badCertificate !== undefined
  }

  get agent(): Agent {
    this.#agent ??= new Agent({ ...this.#clientOptions, keepAlive: true })
    return this.#agent
  }

  /** The options that make `fetch` trust this endpoint. */
  get fetchInit(): object {
    this.#fetchTrust ??= fetchTrust(this.identity.ca, () => this.dispatcher)
    return this.#fetchTrust.init
  }

  /** Frees what `fetchInit` holds. Deno's test runner would report it as a leak. */
  releaseFetch(): void {
    this.#fetchTrust?.close?.()
    this.#fetchTrust = undefined
  }

  get dispatcher(): object {
    if (runtime !== 'Node') throw unsupported('server.dispatcher', 'whose fetch ignores it', fetchAdvice())
    this.#dispatcher ??= createDispatcher(this.#clientOptions)
    return this.#dispatcher
  }

  issueClientCert(name: string): Promise<KeyAndCert> {
    if (!this.#authority) {
      const message = 'issueClientCert() needs a server made with requireClientCert: true and no clientCa of your own.'
      throw new LocalServerError('INVALID_OPTION', message)
    }
    return generate({ role: 'client', commonName: name, issuer: this.#authority, days: [-1, 396] })
  }

  /** A partial chain lets the helpers trust a user's certificate whose root we were not given. */
  get #clientOptions(): { ca: string; allowPartialTrustChain: boolean } {
    return { ca: this.identity.ca, allowPartialTrustChain: true }
  }

  /** TLS 1.3 sends session tickets after the handshake, and Node cannot turn those off. So this stops at 1.2 if it may. */
  get #quiet(): Server {
    const { minVersion, maxVersion = 'TLSv1.3' } = this.#options
    if (minVersion === 'TLSv1.3' || maxVersion !== 'TLSv1.3') return this.#server
    this.#quietServer ??= this.#watched(this.#create({ ...this.#options, maxVersion: 'TLSv1.2' }))
    return this.#quietServer
  }

  #watched(server: Server): Server {
    server.on('secureConnection', (socket) => this.#secured(socket))
    server.on('tlsClientError', (error, socket) => {
      const tcp = tcpOf(socket)
      const isSilent = tcp.bytesRead === this.#handshakes.get(tcp)?.offset
      this.#report(socket, isSilent ? SILENT_CLIENT : explainHandshake(error, socket, this.#options))
      socket.destroy()
    })
    return server
  }

  #secured(socket: TLSSocket): void {
    const handshake = this.#handshakes.get(tcpOf(socket))
    if (!handshake) return void socket.destroy()
    const noticeSilence = (): void => {
      if (socket.bytesRead === 0) this.#report(socket, explainLeaving(this.#options))
    }
    socket.allowHalfOpen = true
    socket.on('error', noop).once('error', noticeSilence).once('end', noticeSilence)
    handshake.secured(socket)
  }

  #report(socket: TLSSocket, reason: string): void {
    const tcp = tcpOf(socket)
    this.#handshakes.get(tcp)?.failed(`A TLS handshake failed: ${reason}`)
    this.forget(tcp)
  }
}

/** Node has no public way from a TLS socket to the one that it wraps. */
function tcpOf(socket: TLSSocket): Socket {
  return (socket as TLSSocket & { _parent: Socket })._parent
}

/** A TLS server that never binds: it is handed connections. */
function createTlsServer(
  { minVersion, maxVersion }: CertificateOptions,
  { key, cert }: TlsIdentity,
  clientCas: string[] | undefined,
  protocols: readonly string[] | undefined,
): Server {
  const isLegacy = (version: string | undefined): boolean => version === 'TLSv1' || version === 'TLSv1.1'
  const allowsLegacy = isLegacy(minVersion) || isLegacy(maxVersion)
  if (allowsLegacy && runtime !== 'Node') {
    throw unsupported('A TLS version below 1.2', 'whose TLS library refuses it', 'Run that test on Node.')
  }
  try {
    return createServer({
      key,
      cert,
      minVersion: minVersion ?? (isLegacy(maxVersion) ? 'TLSv1' : undefined),
      maxVersion,
      // OpenSSL 3 allows the old versions only at its lowest security level.
      ...(allowsLegacy && { ciphers: 'DEFAULT:@SECLEVEL=0' }),
      ...(clientCas && { ca: clientCas, requestCert: true, rejectUnauthorized: true }),
      ALPNProtocols: protocols && [...protocols],
      // A resumed session is not verified again, so a client could go on after trust() has ended.
      secureOptions: constants.SSL_OP_NO_TICKET,
    })
  } catch (cause) {
    throw new LocalServerError('INVALID_CERTIFICATE', `TLS refuses this key or certificate: ${messageOf(cause)}`, {
      cause,
    })
  }
}
