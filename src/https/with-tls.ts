import type { Agent } from 'node:https'
import { LocalServerError } from '../core/errors.js'
import type { JournalRecord } from '../core/journal.js'
import { checkValue } from '../core/options.js'
import { nodeGlobal } from '../core/realm.js'
import type { RecordingServer } from '../core/recording-server.js'
import * as is from '../core/rules.js'
import { noop } from '../core/values.js'
import type { TlsEndpoint } from './endpoint.js'
import type { KeyAndCert } from './generate.js'
import type { CertificateOptions } from './options.js'
import type { TrustEnv } from './trust-files.js'

/** What the `dispatcher` option of this project's `fetch` takes. */
export type FetchDispatcher = RequestInit extends { dispatcher?: infer D } ? NonNullable<D> : object

/** Ways to make a client verify this server for real. Read them after `start()`. */
export interface TrustHelpers {
  /** The certificate to trust, as PEM. */
  readonly ca: string
  /** The path of a file that holds `ca`. */
  readonly caFile: string
  /**
   * `fetch` that trusts this server. A path is taken from the server's url.
   *
   * @example
   * const response = await server.fetch('/health')
   */
  readonly fetch: typeof fetch
  /** For node:https, axios (`httpsAgent`) and got. */
  readonly agent: Agent
  /** For undici and the global `fetch`. */
  readonly dispatcher: FetchDispatcher
  /** Variables that make a child Node, Python or curl trust every running server of this process. */
  readonly env: TrustEnv
  /** The hash for Chromium's `--ignore-certificate-errors-spki-list`. */
  readonly spki: string
  /**
   * Makes this whole process trust the server, until the result is disposed or the server stops.
   *
   * @example
   * using _ = server.trust()
   * await codeThatCallsFetch(server.url)
   */
  trust(): Disposable & { dispose(): void }
  /** A key and certificate that a server with `requireClientCert` accepts. `name` becomes `tls.clientName`. */
  issueClientCert(name: string): Promise<KeyAndCert>

  /**
   * The endpoint in use, if TLS is on.
   * @internal
   */
  readonly tlsEndpoint: TlsEndpoint | undefined
  /**
   * Reads or makes the certificates, and changes nothing.
   * @internal
   */
  loadTls(options: CertificateOptions, protocols?: readonly string[]): Promise<TlsEndpoint>
  /**
   * Makes `endpoint` the one in use, or turns TLS off.
   * @internal
   */
  useTls(endpoint: TlsEndpoint | undefined): void
}

const clientNameRule = is.rule(
  'a name of 1 to 64 characters',
  (value) => typeof value === 'string' && value !== '' && value.length <= 64,
)

/** Gives a server class the trust helpers. The subclass calls `loadTls` and `useTls` in `prepare`. */
export function withTls<A extends unknown[], S extends Pick<RecordingServer<JournalRecord>, 'url' | 'reset'>>(
  Base: abstract new (...args: A) => S,
): abstract new (
  ...args: A
) => S & TrustHelpers {
  abstract class TlsServer extends (Base as unknown as typeof RecordingServer<JournalRecord>) implements TrustHelpers {
    #endpoint: TlsEndpoint | undefined
    #withdraw: (() => void) | undefined
    /** From each trust's `dispose` to what undoes it for the endpoint in use. */
    readonly #trusts = new Map<() => void, () => void>()

    get tlsEndpoint(): TlsEndpoint | undefined {
      return this.#endpoint
    }

    async loadTls(options: CertificateOptions, protocols?: readonly string[]): Promise<TlsEndpoint> {
      const { TlsEndpoint } = await import('./endpoint.js')
      return TlsEndpoint.load(options, { host: this.host, protocols, previous: this.#endpoint })
    }

    useTls(endpoint: TlsEndpoint | undefined): void {
      this.#endpoint = endpoint
      if (this.running) this.#offer(endpoint)
      for (const [dispose, undo] of this.#trusts) {
        this.#trusts.set(dispose, endpoint?.trust() ?? noop)
        undo()
      }
    }

    get ca(): string {
      return this.#ready('ca').identity.ca
    }

    get caFile(): string {
      return this.#ready('caFile').caFile
    }

    get fetch(): typeof fetch {
      this.#ready('fetch')
      return (input, init) => {
        const target = typeof input === 'string' && input.startsWith('/') ? this.url + input : input
        return (globalThis.fetch ?? nodeGlobal('fetch'))(target, { dispatcher: this.dispatcher, ...init })
      }
    }

    get agent(): Agent {
      return this.#ready('agent').agent
    }

    get dispatcher(): FetchDispatcher {
      return this.#ready('dispatcher').dispatcher as FetchDispatcher
    }

    get env(): TrustEnv {
      return this.#ready('env').env
    }

    get spki(): string {
      return this.#ready('spki').spki
    }

    trust(): Disposable & { dispose(): void } {
      const dispose = (): void => {
        this.#trusts.get(dispose)?.()
        this.#trusts.delete(dispose)
      }
      this.#trusts.set(dispose, this.#ready('trust()').trust())
      return { dispose, [Symbol.dispose]: dispose }
    }

    async issueClientCert(name: string): Promise<KeyAndCert> {
      checkValue('issueClientCert()', 'name', name, clientNameRule)
      return this.#ready('issueClientCert()').issueClientCert(name)
    }

    /** A trust that one test began must not reach the next. `reset` alone keeps it, as its owner can dispose it. */
    override checkpoint(): () => Promise<void> {
      const restore = super.checkpoint()
      const shared = new Set(this.#trusts.keys())
      return () => {
        for (const dispose of this.#trusts.keys()) if (!shared.has(dispose)) dispose()
        return restore()
      }
    }

    protected override async open(): Promise<void> {
      await super.open()
      this.#offer(this.#endpoint)
    }

    protected override close(): Promise<void> {
      for (const socket of this.listener.sockets) this.#endpoint?.forget(socket)
      return super.close()
    }

    protected override release(): void | Promise<void> {
      for (const dispose of this.#trusts.keys()) dispose()
      this.#offer(undefined)
      return super.release()
    }

    /** The new anchor goes in first, so that the bundle never disappears in between. */
    #offer(endpoint: TlsEndpoint | undefined): void {
      const withdraw = this.#withdraw ?? noop
      this.#withdraw = endpoint?.offer()
      withdraw()
    }

    #ready(helper: string): TlsEndpoint {
      if (this.#endpoint) return this.#endpoint
      const { name } = this.constructor
      throw this.addressed
        ? new LocalServerError(
            'NO_TLS',
            `This ${name} has no ${helper}, because it does not use TLS. Give it the tls option.`,
          )
        : new LocalServerError(
            'NOT_STARTED',
            `This ${name} has no certificate yet. Call \`await server.start()\` before you use ${helper}.`,
          )
    }
  }
  return TlsServer as unknown as abstract new (
    ...args: A
  ) => S & TrustHelpers
}
