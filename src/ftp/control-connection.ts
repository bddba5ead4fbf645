import type { Socket } from 'node:net'
import { schedule } from '../core/clock.js'
import { drained, flush } from '../core/flush.js'
import { noop } from '../core/values.js'
import type { TlsEndpoint } from '../tls/endpoint.js'
import { oneLine } from '../transfer/listing.js'
import type { Visit } from '../transfer/visit.js'
import { type CommandLine, CommandReader } from './command-reader.js'

/** A code, and a text of one line or of several. */
export type FtpReply = readonly [code: number, ...lines: string[]]

export interface ControlEvents {
  /** An ABOR has come. It also takes its turn as a command. */
  aborted(): void
  /** The client has closed its side. Commands that it sent before may still be waiting. */
  left(): void
  /** It may be called after the connection has closed. */
  handshakeFailed(problem: string): void
}

/** Reading stops while this many commands wait for their turn. */
const MAX_WAITING = 1000

/** A client that has not begun its handshake by now is most likely waiting for a greeting in plain text. */
const HANDSHAKE_PATIENCE = 500

const TLS_HANDSHAKE = 0x16

/** Reads commands and writes replies, in plain text or over TLS. */
export class ControlConnection {
  readonly tcp: Socket
  readonly #visit: Visit
  readonly #events: ControlEvents
  #socket: Socket
  #waiting: CommandLine[] = []
  #wake = noop
  #stopListening = noop

  constructor(tcp: Socket, visit: Visit, events: ControlEvents) {
    this.tcp = tcp
    this.#socket = tcp
    this.#visit = visit
    this.#events = events
    tcp.once('close', () => this.#wake())
  }

  get isSecure(): boolean {
    return this.#socket !== this.tcp
  }

  get hasLeft(): boolean {
    return this.#socket.readableEnded || this.tcp.destroyed
  }

  /** Whether an ABOR waits for its turn. */
  get isAborting(): boolean {
    return this.#waiting.some(({ verb }) => verb === 'ABOR')
  }

  listen(): void {
    const socket = this.#socket
    const reader = new CommandReader()
    const onData = (chunk: Buffer): void => {
      if (!this.isSecure && chunk[0] === TLS_HANDSHAKE && socket.bytesRead === chunk.length) {
        this.#visit.note(
          "A client began with a TLS handshake. Give the server tls: 'implicit', or have it use AUTH TLS.",
        )
        return void socket.destroy()
      }
      for (const command of reader.read(chunk)) {
        this.#waiting.push(command)
        if (command.verb === 'ABOR') this.#events.aborted()
      }
      if (this.#waiting.length > MAX_WAITING) socket.pause()
      this.#wake()
    }
    const onEnd = (): void => {
      this.#events.left()
      this.#wake()
    }
    socket.on('data', onData).on('end', onEnd)
    this.#stopListening = () => void socket.off('data', onData).off('end', onEnd)
  }

  /** The next command, or undefined when no more will come. */
  async next(): Promise<CommandLine | undefined> {
    await drained(this.#socket)
    while (this.#waiting.length === 0 && !this.hasLeft) {
      this.#socket.resume()
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
    }
    return this.tcp.destroyed ? undefined : this.#waiting.shift()
  }

  /** The lines between the first and the last begin with a space, so that none can be taken for the reply's end. */
  send([code, ...lines]: FtpReply): void {
    if (!this.#socket.writable) return
    const prefixOf = (index: number): string =>
      index === lines.length - 1 ? `${code} ` : index === 0 ? `${code}-` : ' '
    const sent = lines.map((line, index) => prefixOf(index) + oneLine(line))
    for (const line of sent) this.#visit.trace(`< ${line}`)
    this.#socket.write(`${sent.join('\r\n')}\r\n`)
  }

  /** Resolves when the handshake is over, or the connection is. */
  secure(endpoint: TlsEndpoint): Promise<void> {
    // Commands that came in plain text must not pass for protected ones.
    this.#stopListening()
    this.#waiting = []
    const cancelHint = schedule(HANDSHAKE_PATIENCE, () => {
      if (this.tcp.bytesRead > 0) return
      this.#visit.note("A client connected but began no TLS handshake. With tls: 'implicit', it needs ftps://.")
    })
    return new Promise<void>((resolve) => {
      this.#wake = resolve
      endpoint.secure(this.tcp, {
        secured: (socket) => {
          this.#socket = socket
          this.listen()
          resolve()
        },
        failed: this.#events.handshakeFailed,
      })
    }).finally(cancelHint)
  }

  async close(): Promise<void> {
    if (this.#socket.writableLength > 0) await flush(this.#socket)
    this.#socket.destroy()
  }
}
