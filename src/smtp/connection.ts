/**
 * smtp-server's connection, without its server: that would wait before each greeting, ask DNS, bring a certificate
 * of its own and linger on close. test/smtp/protocol.test.ts guards every override.
 */
import type { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { setImmediate } from '../core/clock.js'
import { messageOf } from '../core/errors.js'
import { noop } from '../core/values.js'
import { parsePath } from './address.js'
import { describeCommand, screen, screenParameters, takesLogin } from './commands.js'
import { type Callback, ConnectionBase, type Path } from './connection-base.js'
import type { Reply } from './failures.js'
import { type Credentials, LOGIN_METHODS, readLogin } from './login.js'
import type { Policy, SmtpLogin } from './options.js'

/** The decisions in a conversation. Each gives a refusal, or nothing to go on. */
export interface Decisions {
  login(login: SmtpLogin): Promise<Reply | undefined>
  sender(address: string, declaredSize: number): Promise<Reply | undefined>
  recipient(address: string): Promise<Reply | undefined>
  message(data: Readable, answer: (reply: Reply) => void): Promise<void>
  /** The client may now begin its handshake. Hand the result to `listen`. */
  startTls(): void
  /** `command` is safe to log. */
  heard(command: string): void
  said(code: number, lines: string[], command: string): void
}

/** RFC 5321 gives a silent client five minutes. */
const IDLE_TIME = 300_000
const MAX_RECIPIENTS = 10_000
const ENHANCED_CODE = /^[245]\.\d{1,3}\.\d{1,3}(?= |$)/
const SILENT = { debug: noop, info: noop, error: noop }

export class Connection extends ConnectionBase {
  readonly #policy: Policy
  readonly #decisions: Decisions
  #turnedAway = false
  #line = ''
  #command = 'the connection'

  constructor(socket: Socket, policy: Policy, decisions: Decisions) {
    const server = { options: optionsFor(policy, () => this.secure), logger: SILENT, connections: new Set() }
    super(server, socket, { id: 'localserver' })
    this.#policy = policy
    this.#decisions = decisions
    Object.assign(server, this.#handlers())
    this._setClientHostname('')
    this._resetSession()
  }

  get inTransaction(): boolean {
    return this.session.envelope.mailFrom !== false
  }

  /** After a refusal, RFC 5321 has the server wait for QUIT. */
  greet(refusal: Reply | undefined): void {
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
    const refusal = screen(
      this.#line,
      { secure, inTransaction, challenged, turnedAway: this.#turnedAway },
      this.#policy,
    )
    if (refusal) {
      this._nextHandler = false
      this.send(refusal.code, refusal.text)
      setImmediate(() => this._whenWritable(next))
    } else super._onCommand(command, next)
  }

  /** smtp-server refuses quoted names and long addresses, so it gets to read the parameters alone. */
  override _parseAddressCommand(name: string, command: Buffer | string): Path | false {
    const line = command.toString()
    const start = line.indexOf(':') + 1
    const path = parsePath(line.slice(start))
    const parsed = path && super._parseAddressCommand(name, `${line.slice(0, start)}<>${path.parameters}`)
    return parsed ? { ...parsed, address: path.address } : false
  }

  override _createParser(): ReturnType<InstanceType<typeof ConnectionBase>['_createParser']> {
    const parser = super._createParser()
    return parser.removeAllListeners('error').on('error', () => {
      this.#command = 'a command'
      this.send(500, 'Line too long')
      this.close()
    })
  }

  #handlers(): object {
    const decide = this.#decisions
    const onPath = (stage: 'mail' | 'rcpt') => (path: Path, _session: unknown, done: Callback) => {
      const { address } = path
      const args = path.args || {}
      const ask = () => (stage === 'mail' ? decide.sender(address, Number(args.SIZE ?? 0)) : decide.recipient(address))
      settle(screenParameters(stage, Object.keys(args)) ?? ask(), done)
    }
    return {
      onMailFrom: onPath('mail'),
      onRcptTo: onPath('rcpt'),
      onAuth: (credentials: Credentials, _session: unknown, done: Callback) => {
        const login = readLogin(credentials, this.#line, this.secure)
        if (login?.username) settle(decide.login(login), done, { user: login.username })
        else settle({ code: 501, text: 'The login is malformed' }, done)
      },
      onData: (data: Readable, _session: unknown, done: Callback) => {
        const answer = ({ code, text }: Reply): void =>
          code === 250 ? done(null, text) : done({ responseCode: code, message: text })
        decide.message(data, answer).catch((error) => answer(localError(error)))
      },
      onClose: noop,
    }
  }
}

function settle(decision: Reply | Promise<Reply | undefined>, done: Callback, result?: unknown): void {
  Promise.resolve(decision)
    .catch(localError)
    .then((refusal) => done(refusal ? { responseCode: refusal.code, message: refusal.text } : null, result))
}

function localError(error: unknown): Reply {
  return { code: 451, text: `Local error: ${messageOf(error)}` }
}

function optionsFor(policy: Policy, isSecure: () => boolean): object {
  return {
    name: 'localhost',
    heloResponse: '%s greets %s',
    secure: policy.tls === 'implicit',
    size: Number.isFinite(policy.maxMessageSize) ? policy.maxMessageSize : 0,
    socketTimeout: IDLE_TIME,
    maxRecipients: MAX_RECIPIENTS,
    disabledCommands: ['XCLIENT', 'XFORWARD', 'WIZ', 'SHELL', 'KILL'],
    hideSTARTTLS: !policy.tls,
    hideREQUIRETLS: true,
    authOptional: !policy.requireAuth,
    authRequiredMessage: 'Authentication required',
    allowInsecureAuth: true,
    maxAllowedUnauthenticatedCommands: Number.POSITIVE_INFINITY,
    get authMethods(): readonly string[] {
      return takesLogin(policy, isSecure()) ? LOGIN_METHODS : []
    },
  }
}
