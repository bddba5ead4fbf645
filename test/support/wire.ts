import { connect, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

/** A raw client, for tests of the exact bytes. Text is Latin-1 both ways, so one character is one byte. */
export class Wire {
  socket: Socket
  /** Resolves with all that is unread when the connection closes. */
  closed: Promise<string>
  #received = ''
  #wake = () => {}

  constructor(socket: Socket) {
    this.socket = socket
    socket.on('error', () => {})
    socket.on('data', (data) => {
      this.#received += data.toString('latin1')
      this.#wake()
    })
    this.closed = new Promise((resolve) => socket.once('close', () => resolve(this.#received)))
    this.closed.then(() => this.#wake())
    onTestFinished(() => void socket.destroy())
  }

  send(data: string | Uint8Array): this {
    this.socket.write(typeof data === 'string' ? Buffer.from(data, 'latin1') : data)
    return this
  }

  /** Takes everything up to and including the first match. */
  async read(until: string | RegExp): Promise<string> {
    for (;;) {
      const found = typeof until === 'string' ? until : until.exec(this.#received)?.[0]
      const start = typeof until === 'string' ? this.#received.indexOf(until) : this.#received.search(until)
      if (start >= 0) {
        const taken = this.#received.slice(0, start + found.length)
        this.#received = this.#received.slice(taken.length)
        return taken
      }
      if (this.socket.destroyed) throw new Error(`Closed before ${until}. Got: ${JSON.stringify(this.#received)}`)
      await new Promise<void>((resolve) => {
        this.#wake = resolve
      })
    }
  }
}

export function dial({ host, port }: { host: string; port: number }): Wire {
  return new Wire(connect(port, host))
}

/** Sends the bytes, and resolves with all that comes back before the server closes. */
export function exchange(server: { host: string; port: number }, data: string | Uint8Array): Promise<string> {
  return dial(server).send(data).closed
}
