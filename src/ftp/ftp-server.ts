import type { Socket } from 'node:net'
import { checkOptions, pickOptions } from '../core/options.js'
import { type CertificateOptions, certificateRules } from '../tls/options.js'
import { ServerTls } from '../tls/server-tls.js'
import { addTrustHelpers, type TrustHelpers } from '../tls/trust-helpers.js'
import { FileServer, type FileSession } from '../transfer/file-server.js'
import type { FileStore } from '../transfer/store.js'
import { type FtpPolicy, type FtpServerOptions, ftpRules, policyOf } from './options.js'
import type { FtpSession } from './session.js'

/**
 * A real FTP or FTPS server whose files live in memory. By default it takes any login.
 *
 * @example
 * await using ftp = await new FtpServer({ files: { '/in/orders.csv': 'id\n1\n', '/out/': '' } }).start()
 * await exportReport({ host: ftp.host, port: ftp.port })
 * expect(ftp.uploads[0].path).toBe('/out/report.csv')
 */
export class FtpServer extends FileServer {
  readonly #tls = this.own(new ServerTls(this))
  readonly #policy: FtpPolicy
  readonly #certificate: CertificateOptions
  #Session: typeof FtpSession | undefined

  constructor(options: FtpServerOptions = {}) {
    checkOptions('FtpServer', options, ftpRules)
    const policy = policyOf(options)
    super('FtpServer', options)
    this.#policy = policy
    this.#certificate = pickOptions(options, certificateRules)
  }

  /** @internal */
  get serverTls(): ServerTls {
    return this.#tls
  }

  protected get scheme(): string {
    return this.#policy.tls === 'implicit' ? 'ftps' : 'ftp'
  }

  protected override async prepare(): Promise<void> {
    this.#Session ??= (await import('./session.js')).FtpSession
    if (this.#policy.tls && !this.#tls.endpoint) this.#tls.use(await this.#tls.load(this.#certificate))
  }

  /** @internal */
  protected converse(socket: Socket, store: FileStore): FileSession {
    return new (this.#Session as typeof FtpSession)(socket, store, this.#policy, this.#tls.endpoint)
  }
}

export interface FtpServer extends TrustHelpers {}
addTrustHelpers(FtpServer)
