/** Reads the requests of SFTP version 3 (draft-ietf-secsh-filexfer-02). */
import { isUtf8 } from 'node:buffer'
import { resolvePath } from '../transfer/paths.js'
import { Refusal } from '../transfer/refusal.js'
import type { Attributes } from '../transfer/tree.js'

/** OpenSSH's limit, which clients keep to. */
export const MAX_PACKET = 256 * 1024

export const ATTRIBUTE = { size: 0x1, owner: 0x2, mode: 0x4, times: 0x8, extended: 0x8000_0000 } as const

export type SentAttributes = Partial<Attributes> & { size?: number }

export class MalformedPacket extends Error {}

/** Cuts the bytes of a channel into packets, however they are split into chunks. */
export class PacketSplitter {
  readonly #length = Buffer.alloc(4)
  /** What is being filled: the length, or the packet that follows it. */
  #target: Buffer = this.#length
  #filled = 0;

  *split(chunk: Buffer): Generator<PacketReader> {
    for (let offset = 0; offset < chunk.length; ) {
      const copied = chunk.copy(this.#target, this.#filled, offset)
      offset += copied
      this.#filled += copied
      if (this.#filled < this.#target.length) return
      const full = this.#target
      this.#filled = 0
      this.#target = full === this.#length ? roomFor(full.readUInt32BE()) : this.#length
      if (full !== this.#length) yield new PacketReader(full)
    }
  }
}

/** Every packet has at least a type, and an id or a version. */
function roomFor(length: number): Buffer {
  if (length < 5 || length > MAX_PACKET) throw new MalformedPacket(`A packet cannot have ${length} bytes`)
  return Buffer.allocUnsafe(length)
}

/** Gives the fields of one packet in their order, and throws a MalformedPacket for one that is not there. */
export class PacketReader {
  readonly type: number
  /** The id that the reply must repeat. INIT has its version here. */
  readonly id: number
  readonly #packet: Buffer
  #offset = 0

  constructor(packet: Buffer) {
    this.#packet = packet
    this.type = this.#take(1).readUInt8()
    this.id = this.uint32()
  }

  uint32(): number {
    return this.#take(4).readUInt32BE()
  }

  /** A number past 2^53 is rounded, and is still past the end of every file. */
  uint64(): number {
    return this.uint32() * 2 ** 32 + this.uint32()
  }

  bytes(): Buffer {
    return this.#take(this.uint32())
  }

  /** A name in another encoding is refused, since decoding it would give two names the same letters. */
  path(): string {
    const bytes = this.bytes()
    if (!isUtf8(bytes)) throw new Refusal('impossible', 'A name must be UTF-8')
    return resolvePath(bytes.toString())
  }

  /** The owner, the time of access and any extended attributes, which come last, are not kept. */
  attributes(): SentAttributes {
    const flags = this.uint32()
    const size = flags & ATTRIBUTE.size ? { size: this.uint64() } : {}
    if (flags & ATTRIBUTE.owner) this.#take(8)
    const mode = flags & ATTRIBUTE.mode ? { mode: this.uint32() & 0o7777 } : {}
    const modified = flags & ATTRIBUTE.times ? { modified: this.#take(8).readUInt32BE(4) * 1000 } : {}
    return { ...size, ...mode, ...modified }
  }

  #take(length: number): Buffer {
    const end = this.#offset + length
    if (end > this.#packet.length) throw new MalformedPacket('The packet ends before its last field')
    const field = this.#packet.subarray(this.#offset, end)
    this.#offset = end
    return field
  }
}
