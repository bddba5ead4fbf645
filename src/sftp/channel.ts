import type { ServerChannel } from 'ssh2'
import { messageOf } from '../core/errors.js'
import { drained } from '../core/flush.js'
import { Queue } from '../core/queue.js'
import { Refusal } from '../transfer/refusal.js'
import { Handles } from './handles.js'
import { MalformedPacket, type PacketReader, PacketSplitter } from './packet-reader.js'
import { encode, type SftpReply, status, version } from './replies.js'
import { EXTENSIONS, REQUESTS } from './requests.js'
import type { SshSession } from './session.js'

const INIT = 1
const VERSION = 3

/** The SFTP subsystem on one channel. It answers requests one at a time, in the order in which they came. */
export class SftpChannel {
  readonly #session: SshSession
  readonly #channel: ServerChannel
  readonly #splitter = new PacketSplitter()
  readonly #handles = new Handles()
  #isOpen = true
  #hasBegun = false

  constructor(session: SshSession, channel: ServerChannel) {
    this.#session = session
    this.#channel = channel
  }

  /** Resolves when the client has sent its last request, and had the answer. */
  serve(): Promise<void> {
    const channel = this.#channel
    const steps = new Queue()
    return new Promise((resolve, reject) => {
      channel.on('data', (chunk: Buffer) => {
        // While the channel is paused, SSH's window holds the client back.
        channel.pause()
        steps.run(() => this.#read(chunk)).then(() => channel.resume(), reject)
      })
      channel.once('end', () => steps.run(() => this.#close(0)).then(resolve, reject))
    })
  }

  async #read(chunk: Buffer): Promise<void> {
    const { visit, tcp } = this.#session
    if (!this.#isOpen) return
    try {
      for (const packet of this.#splitter.split(chunk)) {
        if (visit.hasEnded) return
        await this.#answer(packet)
        await drained(this.#channel)
        await drained(tcp)
      }
    } catch (error) {
      if (!(error instanceof MalformedPacket)) throw error
      visit.note(`Closed an SFTP channel: ${error.message}.`)
      this.#close(1)
    }
  }

  async #answer(packet: PacketReader): Promise<void> {
    if (!this.#hasBegun) {
      if (packet.type !== INIT) throw new MalformedPacket('The first packet must be INIT')
      this.#hasBegun = true
      return this.#send(VERSION, version(Object.keys(EXTENSIONS)))
    }
    const { visit } = this.#session
    const request = REQUESTS.get(packet.type)
    visit.trace(`> ${request?.name ?? `type ${packet.type}`} #${packet.id}`)
    try {
      const reply = await request?.run({ visit, handles: this.#handles }, packet)
      this.#send(packet.id, reply ?? status('unsupported', 'Operation unsupported'))
    } catch (error) {
      this.#refuse(packet.id, error)
    }
  }

  #refuse(id: number, error: unknown): void {
    if (!(error instanceof Refusal)) {
      this.#session.visit.note(`An SFTP request failed: ${messageOf(error)}.`)
      this.#send(id, status(error instanceof MalformedPacket ? 'malformed' : 'failure', messageOf(error)))
      return
    }
    const { reason, message, closes } = error
    // A transfer has no connection of its own here, so to cut it is to drop the client.
    const isSilent = reason === 'dropped' || reason === 'cut'
    // Some clients make the missing folders only when they read OpenSSH's very words.
    const words = reason === 'missing' ? 'No such file' : message
    if (!isSilent) this.#send(id, status(reason === 'missing' || reason === 'denied' ? reason : 'failure', words))
    if (isSilent || closes) this.#session.hangUp()
  }

  #send(id: number, reply: SftpReply): void {
    if (this.#channel.writable && !this.#session.visit.hasEnded) this.#channel.write(encode(id, reply))
  }

  /** `sftp` hangs unless the channel closes after its EOF, and `scp` fails without an exit status. */
  #close(code: number): void {
    this.#handles.abandon()
    if (!this.#isOpen || this.#session.visit.hasEnded) return
    this.#isOpen = false
    this.#channel.exit(code)
    this.#channel.end()
  }
}
