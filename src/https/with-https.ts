import type { Socket } from 'node:net'
import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import type { HttpServer } from '../http/http-server.js'
import { type CertificateOptions, certificateRules } from './options.js'
import { type TrustHelpers, withTls } from './with-tls.js'

/** What an HTTPS server takes beyond its HTTP twin. */
export interface HttpsOptions extends CertificateOptions {
  /** Offers HTTP/2 beside HTTP/1.1, on the same port. */
  http2?: boolean | undefined
}

export const httpsRules: Rules<HttpsOptions> = { ...certificateRules, http2: is.boolean }

/** Puts TLS under an HTTP server class. The constructor gains a first argument: checked options, or undefined for plain HTTP. */
export function withHttps<A extends unknown[], S extends HttpServer>(
  Base: abstract new (...args: A) => S,
): abstract new (
  tls: HttpsOptions | undefined,
  ...args: A
) => S & TrustHelpers {
  abstract class HttpsServer extends withTls<unknown[], HttpServer>(Base as unknown as abstract new () => HttpServer) {
    readonly #tls: HttpsOptions | undefined

    constructor(tls: HttpsOptions | undefined, ...args: unknown[]) {
      super(...args)
      this.#tls = tls && { ...tls }
    }

    protected override get scheme(): string {
      return this.#tls ? 'https' : 'http'
    }

    protected override async prepare(): Promise<void> {
      await super.prepare()
      const tls = this.#tls
      if (tls && !this.tlsEndpoint)
        this.useTls(await this.loadTls(tls, tls.http2 ? ['h2', 'http/1.1'] : ['http/1.1', 'http/1.0']))
    }

    protected override accept(tcp: Socket): void {
      if (!this.tlsEndpoint) {
        super.accept(tcp)
        return
      }
      this.tlsEndpoint.secure(tcp, {
        secured: (socket) => super.accept(tcp, socket),
        failed: (problem) => this.noteProblem(problem),
      })
    }
  }
  return HttpsServer as unknown as abstract new (
    tls: HttpsOptions | undefined,
    ...args: A
  ) => S & TrustHelpers
}
