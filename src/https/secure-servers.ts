import type { Server } from 'node:net'
import { checkOptions, pickOptions, type Rules } from '../core/options.js'
import { AppServer, type AppServerOptions } from '../http/app-server.js'
import type { App } from '../http/apps/app.js'
import { ContentServer, type ContentServerOptions, contentServerRules } from '../http/content-server.js'
import { httpServerRules } from '../http/options.js'
import { checkCertificateOptions } from '../tls/options.js'
import { addTrustHelpers, type TrustHelpers } from '../tls/trust-helpers.js'
import { type HttpsOptions, httpsRules } from './options.js'

export interface SecureContentServerOptions extends ContentServerOptions, HttpsOptions {}

export interface SecureAppServerOptions extends AppServerOptions, HttpsOptions {}

export const secureContentServerRules: Rules<SecureContentServerOptions> = { ...contentServerRules, ...httpsRules }

/**
 * A {@link ContentServer} over TLS, with a certificate that clients can verify for real.
 *
 * @example
 * await using server = await new SecureContentServer().start()
 * server.serveContent('secret')
 * await fetch(server.url, { dispatcher: server.dispatcher })
 */
export class SecureContentServer extends ContentServer {
  constructor(options: SecureContentServerOptions = {}) {
    checkOptions(new.target.name, options, secureContentServerRules)
    checkCertificateOptions(new.target.name, options)
    super(pickOptions(options, contentServerRules))
    this.ownTls(options)
  }
}

export interface SecureContentServer extends TrustHelpers {}
addTrustHelpers(SecureContentServer)

/** An {@link AppServer} over TLS, with a certificate that clients can verify for real. */
export class SecureAppServer extends AppServer {
  constructor(app: App | Server, options: SecureAppServerOptions = {}) {
    checkOptions(new.target.name, options, { ...httpServerRules, ...httpsRules })
    checkCertificateOptions(new.target.name, options)
    super(app, pickOptions(options, httpServerRules))
    this.ownTls(options)
  }
}

export interface SecureAppServer extends TrustHelpers {}
addTrustHelpers(SecureAppServer)
