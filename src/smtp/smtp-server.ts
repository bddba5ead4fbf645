import type { Socket } from 'node:net'
import { nextTurn, schedule } from '../core/clock.js'
import { LocalServerError, OptionError } from '../core/errors.js'
import { Journal } from '../core/journal.js'
import { lazyEntry } from '../core/lazy-entry.js'
import { checkOptions } from '../core/options.js'
import { RecordingServer, type Restore } from '../core/recording-server.js'
import { serverRules } from '../core/socket-server.js'
import type { WaitOptions } from '../core/waits.js'
import type { TlsEndpoint } from '../https/endpoint.js'
import { withTls } from '../https/with-tls.js'
import type { SmtpFailure } from './failures.js'
import type { Intake, StoreMessage } from './intake.js'
import type { MessageMatch } from './match.js'
import type { ReceivedMail, SmtpMessage } from './message.js'
import type { SmtpServerOptions, SmtpSettings } from './options.js'
import type { Session } from './session.js'

const parts = lazyEntry<typeof import('./smtp-parts.entry.js')>('smtp-parts')

/**
 * A real SMTP server that keeps every mail and passes none on. By default it takes any sender, recipient and login.
 *
 * @example
 * await using smtp = await new SmtpServer().start()
 * await createTransport({ host: smtp.host, port: smtp.port }).sendMail({ to: 'ann@example.test', text: 'Hi' })
 * expect(smtp.outbox[0].to).toEqual(['ann@example.test'])
 */
export class SmtpServer extends withTls(RecordingServer<SmtpMessage>) {
  readonly #failures = new (parts().Failures)()
  readonly #sessions = new Set<Session>()
  readonly #intake: Intake
  readonly #initial: Restore
  #settings: SmtpSettings
  #Session: typeof Session | undefined

  constructor(options: SmtpServerOptions = {}) {
    checkOptions('SmtpServer', options, parts().smtpRules)
    parts().checkSmtpSettings('SmtpServer', options)
    super(options, new Journal(parts().messageKind))
    this.#intake = new (parts().Intake)(this.journal)
    this.#settings = { ...options }
    this.#initial = this.snapshot()
  }

  /** Every accepted mail, oldest first. A mail is here before its sender sees 250, and stays after `stop`. */
  get outbox(): SmtpMessage[] {
    return this.journal.records
  }

  /**
   * Resolves with the first mail that matches, whether it came before the call or comes later.
   *
   * @example
   * const mail = await smtp.waitForMessage({ to: 'ann@example.test', subject: /confirm/i })
   */
  waitForMessage(
    match?: MessageMatch | ((message: SmtpMessage) => unknown),
    options?: WaitOptions,
  ): Promise<SmtpMessage> {
    return this.waitFor('waitForMessage()', () => parts().messageMatcher('waitForMessage()', match), options)
  }

  /**
   * Scripts a refusal, a slow reply or a dropped connection, until it is used up or the server is reset.
   *
   * @example
   * smtp.fail({ at: 'rcpt', code: 451, message: 'Greylisted', times: 1 })
   */
  fail(failure: SmtpFailure): this {
    this.#failures.add(failure)
    return this
  }

  /**
   * Changes the given options and keeps the others, the port and the mail. `undefined` brings back a default.
   * Open connections close once their current mail is done. If it rejects, nothing has changed.
   *
   * @example
   * await smtp.configure({ tls: 'starttls', requireAuth: true })
   */
  async configure(changes: SmtpSettings): Promise<this> {
    checkOptions('configure()', changes, parts().smtpRules)
    const fixed = Object.keys(serverRules).find((name) => Reflect.get(changes, name) !== undefined)
    if (fixed) throw new OptionError('configure()', [fixed], `${fixed} cannot change. Give it to a new SmtpServer.`)
    const given = { ...changes }
    await this.enqueue(() => {
      const settings = { ...this.#settings, ...given }
      parts().checkSmtpSettings('configure()', settings, [], given)
      return this.#adopt(settings)
    })
    return this
  }

  /**
   * `store` is awaited for each parsed message before it enters the outbox. If it throws, the client gets 451.
   * @internal
   */
  storeWith(store: StoreMessage | undefined): void {
    this.#intake.store = store
  }

  /**
   * Puts a saved mail back into the outbox, before or after `start`. It gets a new id, and is not stored again.
   * @internal
   */
  restoreMessage(mail: ReceivedMail): Promise<SmtpMessage> {
    return this.#intake.restore(mail)
  }

  protected get scheme(): string {
    return this.#settings.tls === 'implicit' ? 'smtps' : 'smtp'
  }

  protected override async prepare(): Promise<void> {
    this.#Session ??= (await import('./session.js')).Session
    if (!this.tlsEndpoint) this.useTls(await this.#loadEndpoint(this.#settings))
  }

  protected accept(socket: Socket): void {
    if (this.resetting) return void socket.destroy()
    ;new (this.#Session as typeof Session)(socket, {
      policy: parts().policyOf(this.#settings),
      endpoint: this.tlsEndpoint,
      failures: this.#failures,
      intake: this.#intake,
      log: this.log,
      sessions: this.#sessions,
      note: (problem) => this.noteProblem(problem),
    })
  }

  protected async drain(): Promise<void> {
    await Promise.all([...this.#sessions].map((session) => session.end()))
  }

  protected abandon(): void {
    void this.drain()
  }

  protected override restoreInitial(): void | Promise<void> {
    return this.#initial()
  }

  protected override snapshot(): Restore {
    const settings = this.#settings
    const { script } = this.#failures
    return () => {
      this.#failures.script = script
      return this.enqueue(() => (this.#settings === settings ? undefined : this.#adopt(settings)))
    }
  }

  async #adopt(settings: SmtpSettings): Promise<void> {
    this.useTls(await this.#loadEndpoint(settings))
    this.#settings = settings
    await Promise.all([...this.#sessions].map((session) => session.retire()))
    // Clients in this process now see that their pooled connections were closed.
    await nextTurn()
    await nextTurn()
  }

  async #loadEndpoint(settings: SmtpSettings): Promise<TlsEndpoint | undefined> {
    const { tls, readyTimeout } = parts().policyOf(settings)
    if (!tls) return undefined
    return new Promise((resolve, reject) => {
      const cancel = schedule(readyTimeout, () => {
        const message = `${this.label} was not ready within ${readyTimeout} ms: its certificate was still loading. Raise readyTimeout.`
        reject(new LocalServerError('TIMEOUT', message))
      })
      this.loadTls(settings).then(resolve, reject).finally(cancel)
    })
  }
}
