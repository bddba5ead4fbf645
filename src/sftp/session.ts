import type { Socket } from 'node:net'
import type { Connection, ParsedKey, ServerChannel, Session } from 'ssh2'
import { schedule } from '../core/clock.js'
import { messageOf } from '../core/errors.js'
import { flush } from '../core/flush.js'
import { show } from '../core/text.js'
import type { FileSession } from '../transfer/file-server.js'
import type { Refusal } from '../transfer/refusal.js'
import type { FileStore } from '../transfer/store.js'
import { Visit } from '../transfer/visit.js'
import { SftpChannel } from './channel.js'
import { answerCommand } from './exec.js'
import type { ExecScript } from './exec-script.js'
import { SshLogin } from './login.js'
import type { SftpServerOptions } from './options.js'
import { loadSsh2 } from './ssh2.js'

/** How long the end of a session waits for the client to close its side too. */
const CLOSE_PATIENCE = 200

/** The host key is that of the moment the client connected. */
export interface SshSettings {
  readonly hostKey: ParsedKey
  readonly auth: SftpServerOptions['auth']
  readonly commands: ExecScript
}

/** One client's SSH connection. It offers SFTP and scripted commands, and neither a shell nor forwarding. */
export class SshSession implements FileSession {
  readonly tcp: Socket
  readonly visit: Visit
  readonly #settings: SshSettings

  constructor(tcp: Socket, store: FileStore, settings: SshSettings) {
    this.tcp = tcp
    this.visit = new Visit(store)
    this.#settings = settings
    tcp.once('end', () => void this.end())
    this.visit
      .connect()
      .then(() => this.#startSsh())
      .catch((error: Partial<Refusal>) => {
        // RFC 4253 lets a server send lines of text before its version.
        if (error.reason !== 'dropped') tcp.write(`${messageOf(error)}\r\n`)
        this.hangUp()
      })
  }

  async end(): Promise<void> {
    this.hangUp()
    await Promise.all([flush(this.tcp), this.#clientClosed()])
    this.tcp.destroy()
  }

  /**
   * A socket that is destroyed while its client still sends is reset. The client may then lose the last replies, or
   * throw where nothing listens. So this closes our side, and leaves the rest to the client.
   */
  hangUp(): void {
    this.visit.end()
    this.tcp.resume().end()
  }

  #clientClosed(): Promise<void> {
    if (this.tcp.readableEnded || this.tcp.destroyed) return Promise.resolve()
    return new Promise((resolve) => {
      const cancel = schedule(CLOSE_PATIENCE, resolve)
      const done = (): void => resolve(cancel())
      this.tcp.once('end', done).once('close', done)
    })
  }

  #startSsh(): void {
    // With compression, ssh2 throws from its own callbacks when a reply is written after the client has left.
    const config = { hostKeys: [{ key: this.#settings.hostKey }], algorithms: { compress: ['none'] } }
    const { Server } = loadSsh2()
    // This server never listens. Having one for each connection ties ssh2's client to our socket.
    // It takes a parsed key, though its types do not say so.
    new Server(config as never, (client) => this.#serve(client)).injectSocket(this.tcp)
  }

  #serve(client: Connection): void {
    const login = new SshLogin(this, this.#settings.auth)
    // ssh2 would start a keep-alive here, on the global timers. A test that moves fake time would lose its connection.
    client.removeAllListeners('ready')
    client.on('error', (error) => this.#broke(error))
    client.on('authentication', (request) => void login.answer(request).catch((error) => this.#broke(error)))
    client.on('session', (accept) => this.#offerServices(accept()))
  }

  #offerServices(session: Session): void {
    // ssh2's own SFTP server can announce no extension, and queues replies without limit. So we take the bare channel.
    session.on('subsystem', (accept, reject, { name }) => {
      if (name === 'sftp') return this.#use(accept(), (channel) => new SftpChannel(this, channel).serve())
      this.visit.note(`Refused the subsystem ${show(name)}. Only sftp is offered.`)
      reject?.()
    })
    session.on('exec', (accept, _, { command }) =>
      this.#use(accept(), (channel) => answerCommand(this.visit, this.#settings.commands, command, channel)),
    )
  }

  /** ssh2 gives no channel for a second request in one session. */
  #use(channel: ServerChannel | undefined, serve: (channel: ServerChannel) => Promise<void>): void {
    if (!channel) return
    for (const stream of [channel, channel.stderr]) stream.on('error', (error: Error) => this.#broke(error))
    // With this size, ssh2 would write empty packets for ever.
    if ((channel.outgoing as { packetSize: number }).packetSize === 0) this.#broke('The packet size is 0')
    else serve(channel).catch((error) => this.#broke(error))
  }

  #broke(error: unknown): void {
    this.visit.note(`An SSH connection failed: ${messageOf(error)}`)
    void this.end()
  }
}
