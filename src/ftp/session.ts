import type { Socket } from 'node:net'
import { messageOf } from '../core/errors.js'
import { truncate } from '../core/text.js'
import { getOwn } from '../core/values.js'
import type { TlsEndpoint } from '../tls/endpoint.js'
import type { FileSession } from '../transfer/file-server.js'
import { resolvePath } from '../transfer/paths.js'
import { Refusal } from '../transfer/refusal.js'
import type { FileStore } from '../transfer/store.js'
import { Visit } from '../transfer/visit.js'
import { type CommandLine, MAX_LINE } from './command-reader.js'
import { COMMANDS, UNIMPLEMENTED } from './commands/table.js'
import { ControlConnection, type FtpReply } from './control-connection.js'
import { DataConnection } from './data-connection.js'
import type { FtpPolicy } from './options.js'

/** One client: the state that its commands share, and the loop that answers them one at a time. */
export class FtpSession implements FileSession {
  readonly visit: Visit
  readonly control: ControlConnection
  readonly policy: FtpPolicy
  readonly endpoint: TlsEndpoint | undefined
  /** The working directory. */
  folder = '/'
  /** What USER gave, until PASS comes. */
  username: string | undefined
  /** What RNFR gave, for the next command alone. */
  renameFrom: string | undefined
  /** What REST gave, for the next transfer. */
  restartAt = 0
  /** The facts that OPTS MLST chose. Undefined means all. */
  facts: readonly string[] | undefined
  hasBufferSize = false
  protectsData: boolean
  /** Set by EPSV ALL, after which no other command may set up a data connection. */
  isEpsvOnly = false
  data: DataConnection | undefined
  /** Breaks off the transfer that is under way, if there is one. */
  abortTransfer: (() => void) | undefined

  constructor(tcp: Socket, store: FileStore, policy: FtpPolicy, endpoint: TlsEndpoint | undefined) {
    this.visit = new Visit(store)
    this.policy = policy
    this.endpoint = endpoint
    this.protectsData = policy.tls === 'implicit'
    this.control = new ControlConnection(tcp, this.visit, {
      aborted: () => this.abortTransfer?.(),
      // A client that gave up on a transfer or a slow reply must not find its operation done later.
      left: () => (this.visit.isBusy ? void this.end() : undefined),
      handshakeFailed: (problem) => store.note(problem),
    })
    void this.#converse()
  }

  pathOf(argument: string): string {
    return resolvePath(argument, this.folder)
  }

  /** Replaces the data connection with one that is not set up yet. */
  newData(): DataConnection {
    this.data?.close()
    this.data = new DataConnection(this.control.tcp, this.protectsData ? this.endpoint : undefined)
    return this.data
  }

  /** Answers with `code` and the reason, and closes the connection if that was scripted. */
  refuse(error: unknown, code: number): void {
    const refusal = error instanceof Refusal ? error : undefined
    if (!refusal) this.visit.note(`A command failed: ${messageOf(error)}`)
    if (refusal?.reason !== 'dropped') this.control.send([refusal ? code : 451, messageOf(error)])
    if (refusal?.closes) void this.end()
  }

  end(): Promise<void> {
    this.visit.end()
    this.data?.close()
    // A handshake that the server itself breaks off is no problem to report.
    if (!this.control.tcp.destroyed) this.endpoint?.forget(this.control.tcp)
    return this.control.close()
  }

  async #converse(): Promise<void> {
    const { control, visit, endpoint } = this
    if (endpoint && this.policy.tls === 'implicit') await control.secure(endpoint)
    else control.listen()
    try {
      await visit.connect()
      control.send([220, 'localserver is ready'])
    } catch (error) {
      this.refuse(error, 421)
      return this.end()
    }
    for (let line = await control.next(); line && !visit.hasEnded; line = await control.next()) await this.#answer(line)
    await this.end()
  }

  async #answer(line: CommandLine): Promise<void> {
    const { verb, argument, fault } = line
    const command = getOwn(COMMANDS, verb)
    // A line that is no command may be a stray password, so it is never repeated.
    const name = command || UNIMPLEMENTED.has(verb) ? verb : 'an unknown command'
    this.visit.trace(`> ${name} ${command && !command.isSecret ? truncate(argument) : '***'}`)
    try {
      const reply = this.#objectionTo(line) ?? (await command?.run(this, argument))
      if (reply && reply[0] >= 400) this.visit.note(`Answered ${name} with ${reply.join(' ')}`)
      if (reply) this.control.send(reply)
    } catch (error) {
      this.refuse(error, command?.refusedWith ?? 550)
    }
    if (verb !== 'RNFR') this.renameFrom = undefined
    if (verb === 'QUIT' || fault === 'too long') await this.end()
  }

  #objectionTo({ verb, argument, fault }: CommandLine): FtpReply | undefined {
    const command = getOwn(COMMANDS, verb)
    if (fault === 'too long') return [500, `The line is longer than ${MAX_LINE} bytes`]
    if (!command) return UNIMPLEMENTED.has(verb) ? [502, `${verb} is not implemented`] : [500, 'Unknown command']
    if (fault) return [501, 'The line must be UTF-8, with no CR or NUL inside']
    if (!command.beforeLogin && this.visit.user === undefined) return [530, 'Log in with USER and PASS first']
    if (command.needsArgument && argument === '') return [501, `${verb} needs an argument`]
    return undefined
  }
}
