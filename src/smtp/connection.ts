/**
 * smtp-server's connection, without its server: that would wait 100 ms before each greeting, ask DNS, bring a
 * certificate of its own and linger on close. The subclass is typed against smtp-server's own declarations, so an
 * upgrade that changes a member breaks the type check, and test/smtp/protocol.test.ts guards what each one does.
 */
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import type { SMTPServer, SMTPServerAddress, SMTPServerAddressArgs, SMTPServerOptions } from 'smtp-server'
import { SMTPConnection } from 'smtp-server/lib/smtp-connection'
import type { SMTPStream } from 'smtp-server/lib/smtp-stream'
import { setImmediate } from '../core/clock.js'
import { messageOf } from '../core/errors.js'
import { noop } from '../core/values.js'
import { parseEnvelopeAddress } from './address.js'
import { describeCommand, refuseCommand, refuseParameters, takesLogin } from './commands.js'
import { ENHANCED_CODE, type SmtpReply } from './failures.js'
import { LOGIN_METHODS, readLogin } from './login.js'
import type { ReceivedMail } from './message.js'
import type { SmtpLogin, SmtpPolicy } from './options.js'
import { Recipients } from './recipients.js'
import { StandIns } from './stand-ins.js'

/** The decisions in a conversation. Each gives a refusal, or nothing to go on. */
export interface Decisions {
  login(login: SmtpLogin): Promise<SmtpReply | undefined>
  sender(address: string, declaredSize: number): Promise<SmtpReply | undefined>
  recipient(address: string): Promise<SmtpReply | undefined>
  message(data: Readable, answer: (reply: SmtpReply) => void): Promise<void>
  /** The client may now begin its handshake. Hand the result to `listen`. */
  startTls(): void
  /** `command` is safe to log. */
  heard(command: string): void
  said(code: number, lines: string[], command: string): void
}

type Handlers = Pick<SMTPServer, 'onMailFrom' | 'onRcptTo' | 'onAuth' | 'onData' | 'onClose'>

/** RFC 5321 gives a silent client five minutes. */
const IDLE_TIME = 300_000
const SILENT = { debug: noop, info: noop, error: noop }

export class SmtpConnection extends SMTPConnection {
  readonly #policy: SmtpPolicy
  readonly #decisions: Decisions
  readonly #standIns = new StandIns()
  #recipients = new Recipients()
  #username: string | undefined
  #turnedAway = false
  #line = ''
  #command = 'the connection'

  constructor(socket: Socket, policy: SmtpPolicy, decisions: Decisions) {
    const server = { options: optionsFor(policy, () => this.secure), logger: SILENT, connections: new Set() }
    // Of its server, a connection reads only these three and the handlers.
    super(server as unknown as SMTPServer, socket, { id: 'localserver' })
    this.#policy = policy
    this.#decisions = decisions
    Object.assign(server, this.#handlers())
    this._setClientHostname('')
    this._resetSession()
  }

  get inTransaction(): boolean {
    return this.session.envelope.mailFrom !== false
  }

  /** What the conversation has said about the mail that is under way. */
  get origin(): Omit<ReceivedMail, 'raw' | 'receivedAt'> {
    const { envelope, user } = this.session
    return {
      envelope: { from: envelope.mailFrom ? envelope.mailFrom.address : '', to: this.#recipients.addresses },
      user: user ? this.#username : undefined,
      secure: this.secure,
      remoteAddress: this.remoteAddress || undefined,
    }
  }

  /** After a refusal, RFC 5321 has the server wait for QUIT. */
  greet(refusal: SmtpReply | undefined): void {
    this._ready = true
    this.#turnedAway = refusal !== undefined
    this.send(refusal?.code ?? 220, refusal?.text ?? 'localhost ESMTP localserver', false)
    this.listen(this._socket)
  }

  /** Reads commands from `socket`. A client that has sent all and half closed still gets its replies. */
  listen(socket: Socket): void {
    if (!this._parser || !socket.writable) return
    this._socket = socket
    this._armTimeout()
    socket.pipe(this._parser).once('finish', () => this.close())
  }

  /** RFC 3207: all that was said before TLS is forgotten, also commands that were sent along with STARTTLS. */
  override upgrade(done: () => void): void {
    if (this._parser) this._parser.isClosed = true
    this._socket.unpipe().setTimeout(0)
    this._parser = this._createParser()
    this.secure = true
    this.hostNameAppearsAs = false
    this.session.user = false
    this._resetSession()
    this.#decisions.startTls()
    done()
  }

  override send(code: number, text: string | string[] = '', context?: string | false): void {
    if (!this._parser || !this._socket.writable) return
    const texts = typeof text === 'string' ? text.split(/\r?\n/) : text
    const enhanced = ENHANCED_CODE.exec(texts[0] ?? '')?.[0] ?? this._getEnhancedStatusCode(code, context)
    const lines = texts.map((each, index) => {
      const prefix = enhanced && !ENHANCED_CODE.test(each) ? `${enhanced} ` : ''
      return `${code}${index < texts.length - 1 ? '-' : ' '}${prefix}${each.replace(/\p{Cc}/gu, ' ')}`
    })
    this._socket.write(`${lines.join('\r\n')}\r\n`)
    this.#decisions.said(code, lines, this.#command)
    if (code === 421) this.close()
  }

  override _onCommand(command: Buffer, next: () => void = noop): void {
    const { secure, inTransaction } = this
    const challenged = this._nextHandler !== false
    this.#line = command.toString()
    this.#command = describeCommand(this.#line, challenged)
    this.#decisions.heard(this.#command)
    const refusal = refuseCommand(
      this.#line,
      { secure, inTransaction, challenged, turnedAway: this.#turnedAway },
      this.#policy,
    )
    if (refusal) {
      this._nextHandler = false
      this.send(refusal.code, refusal.text)
      setImmediate(() => this._whenWritable(next))
    } else super._onCommand(Buffer.from(this.#standIns.lineFor(this.#line, challenged)), next)
  }

  /** smtp-server refuses quoted names and long addresses, so it gets to read the parameters alone. */
  override _parseAddressCommand(
    name: string,
    command: Buffer | string,
  ): ReturnType<SMTPConnection['_parseAddressCommand']> {
    const line = command.toString()
    const start = line.indexOf(':') + 1
    const path = parseEnvelopeAddress(line.slice(start))
    const parsed = path && super._parseAddressCommand(name, `${line.slice(0, start)}<>${path.parameters}`)
    return parsed ? { ...parsed, address: path.address } : false
  }

  override _createParser(): SMTPStream {
    const parser = super._createParser()
    return parser.removeAllListeners('error').on('error', () => {
      this.#command = 'a command'
      this.send(500, 'Line too long')
      this.close()
    })
  }

  #handlers(): Handlers {
    const decide = this.#decisions
    const argsOf = ({ args }: SMTPServerAddress): SMTPServerAddressArgs => args || {}
    return {
      onMailFrom: (sender, _session, done) => {
        const args = argsOf(sender)
        this.#recipients = new Recipients()
        settle(
          refuseParameters('mail', Object.keys(args)) ?? decide.sender(sender.address, Number(args.SIZE ?? 0)),
          done,
        )
      },
      onRcptTo: (recipient, _session, done) => {
        const { address } = recipient
        const refusal = refuseParameters('rcpt', Object.keys(argsOf(recipient)))
        settle(refusal ?? this.#recipients.offer(address, this.#line, () => decide.recipient(address)), done)
      },
      onAuth: (credentials, _session, done) => {
        const login = readLogin(credentials, this.#line, this.secure)
        this.#username = login?.username
        // smtp-server takes an empty `user` for a refusal, so the name is kept here.
        if (login) settle(decide.login(login), (refusal) => done(refusal, { user: 'accepted' }))
        else settle({ code: 501, text: 'The login is malformed' }, done)
      },
      onData: (data, _session, done) => {
        const answer = (reply: SmtpReply): void => (reply.code === 250 ? done(null, reply.text) : done(toError(reply)))
        decide.message(data, answer).catch((error) => answer(localError(error)))
      },
      onClose: noop,
    }
  }
}

function settle(decision: SmtpReply | Promise<SmtpReply | undefined>, done: (refusal: Error | null) => void): void {
  Promise.resolve(decision)
    .catch(localError)
    .then((refusal) => done(refusal ? toError(refusal) : null))
}

/** The form in which smtp-server takes a refusal. */
function toError({ code, text }: SmtpReply): Error {
  return Object.assign(new Error(text), { responseCode: code })
}

function localError(error: unknown): SmtpReply {
  return { code: 451, text: `Local error: ${messageOf(error)}` }
}

function optionsFor(policy: SmtpPolicy, isSecure: () => boolean): SMTPServerOptions {
  return {
    name: 'localhost',
    heloResponse: '%s greets %s',
    secure: policy.tls === 'implicit',
    size: Number.isFinite(policy.maxMessageSize) ? policy.maxMessageSize : 0,
    socketTimeout: IDLE_TIME,
    maxRecipients: 0,
    disabledCommands: ['XCLIENT', 'XFORWARD', 'WIZ', 'SHELL', 'KILL'],
    hideSTARTTLS: !policy.tls,
    hideREQUIRETLS: true,
    authOptional: !policy.requireAuth,
    authRequiredMessage: 'Authentication required',
    allowInsecureAuth: true,
    maxAllowedUnauthenticatedCommands: Number.POSITIVE_INFINITY,
    get authMethods(): string[] {
      return takesLogin(policy, isSecure()) ? [...LOGIN_METHODS] : []
    },
  }
}
