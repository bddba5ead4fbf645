/** The insides of smtp-server's connection that `Connection` builds on. Its version is pinned for their sake. */
import type { Socket } from 'node:net'
import type { Writable } from 'node:stream'
import { SMTPConnection } from 'smtp-server/lib/smtp-connection'

export interface Path {
  address: string
  args: Record<string, string | true> | false
}

/** Takes a refusal, or null and the result. */
export type Callback = (refusal: { responseCode: number; message: string } | null, result?: unknown) => void

declare class Insides {
  constructor(server: object, socket: Socket, options: { id: string })
  secure: boolean
  hostNameAppearsAs: string | false
  session: { user?: string | false; envelope: { mailFrom: Path | false; rcptTo: Path[] } }
  _socket: Socket
  _parser: (Writable & { isClosed: boolean }) | false
  _ready: boolean
  _nextHandler: object | false
  send(code: number, text?: string | string[], context?: string | false): void
  close(): void
  upgrade(done: () => void): void
  _armTimeout(): void
  _createParser(): Writable & { isClosed: boolean }
  _getEnhancedStatusCode(code: number, context?: string | false): string
  _onClose(): void
  _onCommand(command: Buffer, next?: () => void): void
  _parseAddressCommand(name: string, command: Buffer | string): Path | false
  _resetSession(): void
  _setClientHostname(name: string): void
  _whenWritable(next: () => void): void
}

export const ConnectionBase = SMTPConnection as unknown as typeof Insides
