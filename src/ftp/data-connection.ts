import { connect, type Socket } from 'node:net'
import { schedule } from '../core/clock.js'
import { messageOf } from '../core/errors.js'
import { formatAddress, Listener } from '../core/listener.js'
import { runtime } from '../core/runtime.js'
import { noop } from '../core/values.js'
import type { TlsEndpoint } from '../tls/endpoint.js'
import { Refusal } from '../transfer/refusal.js'

/** A transfer could not begin, because its connection did not come about. */
export class NoDataConnection extends Refusal {
  constructor(message: string) {
    super('cut', message)
  }
}

/** The connection that carries one listing or file. It is only ever made with the client's own address. */
export class DataConnection {
  /** Whether a command has claimed it. It serves one. */
  isTaken = false
  readonly #control: Socket
  readonly #endpoint: TlsEndpoint | undefined
  readonly #ready: Promise<Socket>
  #succeed: (socket: Socket) => void = noop
  #fail: (reason: string) => void = noop
  #listener: Listener | undefined
  #activePort: number | undefined
  #tcp: Socket | undefined
  /** The same as `#tcp`, unless there is TLS between. */
  #socket: Socket | undefined
  #isClosed = false

  /** With an `endpoint`, it uses TLS. */
  constructor(control: Socket, endpoint: TlsEndpoint | undefined) {
    this.#control = control
    this.#endpoint = endpoint
    this.#ready = new Promise((resolve, reject) => {
      this.#succeed = resolve
      this.#fail = (reason) => reject(new NoDataConnection(reason))
    })
    this.#ready.catch(noop)
  }

  get isSecure(): boolean {
    return this.#endpoint !== undefined
  }

  /** Passive mode: resolves with the port on which the client is awaited. */
  async listen(note: (problem: string) => void): Promise<number> {
    const client = plainAddress(this.#control.remoteAddress)
    const listener = new Listener((socket) => {
      const caller = plainAddress(socket.remoteAddress)
      // One that was reset before it was accepted has no address. It can carry nothing, and fails its transfer at once.
      if (caller === client || caller === '') {
        listener.stopAccepting()
        return this.#adopt(socket)
      }
      note(`Refused a data connection from ${caller}, because the client is at ${client}.`)
      socket.destroy()
    })
    const port = await listener.listen(plainAddress(this.#control.localAddress), 0)
    this.#listener = listener
    if (this.#isClosed) listener.stopAccepting()
    return port
  }

  /** Active mode: `open` will connect to this port of the client. */
  aimAt(port: number): void {
    this.#activePort = port
  }

  /** Resolves when bytes can flow. */
  open(timeout: number): Promise<Socket> {
    if (this.#activePort !== undefined && !this.#isClosed) this.#dial(this.#activePort)
    const cancel = schedule(timeout, () => {
      const missing =
        this.#socket && !this.#socket.connecting ? 'TLS handshake on the data connection' : 'data connection'
      this.#fail(`No ${missing} came within ${timeout} ms`)
      this.close()
    })
    return this.#ready.finally(cancel)
  }

  /** Node may report a reset that follows some data as an orderly end. A write of no bytes then fails. */
  async wasReset(): Promise<boolean> {
    // Only Node lets us write to the socket beneath TLS.
    if (this.isSecure && runtime !== 'Node') return false
    return new Promise((resolve) => this.#tcp?.write(Buffer.alloc(0), (error) => resolve(Boolean(error))))
  }

  close(): void {
    this.#isClosed = true
    this.#fail('The data connection was closed')
    this.#listener?.stopAccepting()
    this.#socket?.destroy()
  }

  #dial(port: number): void {
    const host = plainAddress(this.#control.remoteAddress)
    const localAddress = plainAddress(this.#control.localAddress)
    const socket = connect({ host, port, localAddress, allowHalfOpen: true, noDelay: true }, () => this.#adopt(socket))
    socket.on('error', (error) => this.#fail(`Cannot connect to ${formatAddress(host, port)}: ${messageOf(error)}`))
    this.#socket = socket
  }

  #adopt(tcp: Socket): void {
    this.#tcp = tcp
    this.#socket = tcp
    const secured = (socket: Socket): void => {
      this.#socket = socket
      this.#succeed(socket)
    }
    // A client that closes with bytes unread resets the connection, which loses the end of its upload.
    if (this.#endpoint) this.#endpoint.secure(tcp, { secured, failed: this.#fail, isQuiet: true })
    else this.#succeed(tcp)
  }
}

/** A server on `::` sees an IPv4 client as `::ffff:127.0.0.1`, which FTP's commands cannot spell. */
export function plainAddress(address = ''): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, '')
}
