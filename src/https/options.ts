import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type CertificateOptions, certificateRules } from '../tls/options.js'

/** What an HTTPS server takes beyond its HTTP twin. */
export interface HttpsOptions extends CertificateOptions {
  /** Offers HTTP/2 beside HTTP/1.1, on the same port. */
  http2?: boolean | undefined
}

export const httpsRules: Rules<HttpsOptions> = { ...certificateRules, http2: is.boolean }
