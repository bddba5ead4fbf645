import { OptionError } from '../core/errors.js'
import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type CertificateOptions, certificateRules, checkCertificateOptions } from '../tls/options.js'
import { type FileServerOptions, fileServerRules } from '../transfer/options.js'

/** One attempt to log in, as an `auth` function sees it. */
export interface FtpLogin {
  readonly username: string
  readonly password: string
  /** Whether the connection uses TLS. */
  readonly secure: boolean
}

export interface FtpServerOptions extends FileServerOptions, CertificateOptions {
  /** The one login that is right, or a function that decides. By default every login is right. */
  auth?: { username: string; password: string } | ((login: FtpLogin) => boolean | Promise<boolean>) | undefined
  /** `explicit` offers AUTH TLS; `implicit` speaks TLS from the first byte. Default false. */
  tls?: 'explicit' | 'implicit' | false | undefined
  /** Refuses a login or a transfer in plain text. By itself it means `tls: 'explicit'` too. */
  requireTls?: boolean | undefined
  /** Milliseconds that a transfer waits for its data connection before it gets 425. Default 10,000. */
  dataTimeout?: number | undefined
}

/** What a session needs of the options, with their defaults filled in. */
export interface FtpPolicy {
  readonly auth: FtpServerOptions['auth']
  readonly tls: 'explicit' | 'implicit' | false
  readonly requireTls: boolean
  readonly dataTimeout: number
}

export const ftpRules: Rules<FtpServerOptions> = {
  ...fileServerRules,
  auth: is.either(is.shape({ username: is.required(is.text), password: is.required(is.secret(is.string)) }), is.func),
  tls: is.oneOf('explicit', 'implicit', false),
  requireTls: is.boolean,
  dataTimeout: is.timeout,
  ...certificateRules,
}

/** Refuses options that are each valid but contradict one another. Call it after `checkOptions`. */
export function policyOf(options: FtpServerOptions): FtpPolicy {
  checkCertificateOptions('FtpServer', options)
  const { auth, requireTls = false, tls = requireTls ? 'explicit' : false, dataTimeout = 10_000 } = options
  const unused = !tls && ['requireTls', ...Object.keys(certificateRules)].find((name) => Reflect.get(options, name))
  if (unused) throw new OptionError('FtpServer', [unused], `${unused} needs TLS. Set tls to "explicit" or "implicit".`)
  return { auth, tls, requireTls, dataTimeout }
}
