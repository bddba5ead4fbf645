import { OptionError, type OptionPath } from '../core/errors.js'
import type { Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type ServerOptions, serverRules } from '../core/socket-server.js'
import { type CertificateOptions, certificateRules, checkCertificateOptions } from '../tls/options.js'

/** One attempt to log in, as an `auth` function sees it. */
export interface SmtpLogin {
  readonly method: 'PLAIN' | 'LOGIN' | 'CRAM-MD5' | 'XOAUTH2'
  readonly username: string
  /** The access token for XOAUTH2. Undefined for CRAM-MD5, which never sends it: use `passwordIs`. */
  readonly password: string | undefined
  /** Whether the connection uses TLS. */
  readonly secure: boolean
  /** Whether the client knows this password. It works for every method. */
  passwordIs(expected: string): boolean
}

/** The options that `configure()` can change. */
export interface SmtpSettings extends CertificateOptions {
  /** `starttls` offers the upgrade; `implicit` speaks TLS from the first byte. Default false. */
  tls?: 'starttls' | 'implicit' | false | undefined
  /** Answers 530 until the client has used STARTTLS. By itself it means `tls: 'starttls'` too. */
  requireTls?: boolean | undefined
  /** The one login that is right, or a function that decides. By default every login is right. */
  auth?: { username: string; password: string } | ((login: SmtpLogin) => boolean | Promise<boolean>) | undefined
  /** Answers 530 until the client has logged in. Without `auth`, the login is `user` and `password`. */
  requireAuth?: boolean | undefined
  /** Takes a login on a connection without TLS. Default: only when the server has no TLS. */
  allowInsecureAuth?: boolean | undefined
  /** Milliseconds that `start()` and `configure()` may take to get a certificate ready. Default 10,000. */
  readyTimeout?: number | undefined
  /** Bytes in one message; a larger one gets 552. Default 50 MiB. */
  maxMessageSize?: number | undefined
  /** Bytes of `raw` in the whole outbox; a message that does not fit gets 452. Default 1 GiB. */
  maxOutboxSize?: number | undefined
}

export interface SmtpServerOptions extends ServerOptions, SmtpSettings {}

/** The settings with their defaults filled in. */
export interface SmtpPolicy {
  readonly tls: 'starttls' | 'implicit' | false
  readonly requireTls: boolean
  readonly auth: SmtpSettings['auth']
  readonly requireAuth: boolean
  readonly allowInsecureAuth: boolean
  readonly readyTimeout: number
  readonly maxMessageSize: number
  readonly maxOutboxSize: number
}

export const DEFAULT_LOGIN = { username: 'user', password: 'password' } as const

export const settingsRules: Rules<SmtpSettings> = {
  tls: is.oneOf('starttls', 'implicit', false),
  requireTls: is.boolean,
  auth: is.either(is.shape({ username: is.required(is.text), password: is.required(is.secret(is.string)) }), is.func),
  requireAuth: is.boolean,
  allowInsecureAuth: is.boolean,
  readyTimeout: is.timeout,
  maxMessageSize: is.limit,
  maxOutboxSize: is.limit,
  ...certificateRules,
}

export const smtpRules: Rules<SmtpServerOptions> = { ...serverRules, ...settingsRules }

export function policyOf(settings: SmtpSettings): SmtpPolicy {
  const tls = settings.tls ?? (settings.requireTls ? 'starttls' : false)
  return {
    tls,
    requireTls: settings.requireTls ?? false,
    auth: settings.auth ?? (settings.requireAuth ? DEFAULT_LOGIN : undefined),
    requireAuth: settings.requireAuth ?? false,
    allowInsecureAuth: settings.allowInsecureAuth ?? !tls,
    readyTimeout: settings.readyTimeout ?? 10_000,
    maxMessageSize: settings.maxMessageSize ?? 50 * 2 ** 20,
    maxOutboxSize: settings.maxOutboxSize ?? 2 ** 30,
  }
}

/**
 * Refuses options that are each valid but contradict one another. Call it after `checkOptions`.
 * `given` is the part that the user just wrote: a certificate from earlier may lie unused while TLS is off.
 */
export function checkSmtpSettings(
  owner: string,
  settings: SmtpSettings,
  path: OptionPath = [],
  given = settings,
): void {
  checkCertificateOptions(owner, settings, path)
  const { tls, requireTls, requireAuth, allowInsecureAuth } = policyOf(settings)
  if (tls) return
  const needsTls = (name: string, what = name): never => {
    throw new OptionError(owner, [...path, name], `${what} needs TLS. Set tls to "starttls" or "implicit".`)
  }
  if (requireTls) needsTls('requireTls')
  if (requireAuth && !allowInsecureAuth) needsTls('allowInsecureAuth', 'requireAuth with allowInsecureAuth: false')
  for (const name of Object.keys(certificateRules)) if (given[name as keyof CertificateOptions]) needsTls(name)
}
