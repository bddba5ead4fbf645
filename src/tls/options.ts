import { isIP } from 'node:net'
import { OptionError, type OptionPath } from '../core/errors.js'
import type { Rule, Rules } from '../core/options.js'
import * as is from '../core/rules.js'

/** PEM text, its bytes, or the path of a file that holds it. */
export type PemSource = string | Uint8Array

/** A certificate that fails for just this reason in a client that trusts `ca`. */
export type BadCertificate = 'expired' | 'not-yet-valid' | 'wrong-host' | 'untrusted'

export type TlsVersion = 'TLSv1' | 'TLSv1.1' | 'TLSv1.2' | 'TLSv1.3'

/** The TLS options that HTTPS, SMTP and static servers share. */
export interface CertificateOptions {
  /** More names or IP addresses for the generated certificate, beside localhost, 127.0.0.1 and ::1. */
  hostnames?: readonly string[] | undefined
  /** Your own private key. Leave it out when `cert` holds both. */
  key?: PemSource | undefined
  /** Your own certificate, followed by its chain. */
  cert?: PemSource | undefined
  /** The root that signed `cert`, for the trust helpers. Default: the last certificate in `cert`. */
  ca?: PemSource | undefined
  /** Opens an encrypted `key`. */
  passphrase?: string | undefined
  badCertificate?: BadCertificate | undefined
  /** Default `TLSv1.2`. */
  minVersion?: TlsVersion | undefined
  /** Default `TLSv1.3`. */
  maxVersion?: TlsVersion | undefined
  /** Refuses a client without a certificate from `issueClientCert()` or `clientCa`. */
  requireClientCert?: boolean | undefined
  /** Your own authority for client certificates. Giving it turns `requireClientCert` on. */
  clientCa?: PemSource | undefined
}

const VERSIONS: readonly TlsVersion[] = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3']

export const pemRule: Rule = is.secret({ ...is.either(is.text, is.bytes), expected: 'a path, PEM text or a Buffer' })

export const hostnameRule: Rule = is.rule(
  'a host name or an IP address, with no scheme or port',
  (value) =>
    typeof value === 'string' &&
    (/^(?:\*\.)?[\p{L}\p{N}_][\p{L}\p{N}\p{M}_.-]{0,252}$/u.test(value) || isIP(value) > 0),
  { type: 'string' },
)

export const certificateRules: Rules<CertificateOptions> = {
  hostnames: is.arrayOf(hostnameRule),
  key: pemRule,
  cert: pemRule,
  ca: pemRule,
  passphrase: is.secret(is.string),
  badCertificate: is.oneOf('expired', 'not-yet-valid', 'wrong-host', 'untrusted'),
  minVersion: is.oneOf(...VERSIONS),
  maxVersion: is.oneOf(...VERSIONS),
  requireClientCert: is.boolean,
  clientCa: pemRule,
}

/** Refuses options that are each valid but contradict one another. Call it after `checkOptions`. */
export function checkCertificateOptions(owner: string, options: CertificateOptions, path: OptionPath = []): void {
  const refuse = (name: keyof CertificateOptions, reason: string): never => {
    throw new OptionError(owner, [...path, name], `${name} ${reason}`)
  }
  const own = options.key !== undefined || options.cert !== undefined
  for (const name of ['hostnames', 'badCertificate'] as const) {
    if (own && options[name]) refuse(name, 'is for the generated certificate, so it cannot go with key or cert.')
  }
  for (const name of ['ca', 'passphrase'] as const) {
    if (!own && options[name]) refuse(name, 'is for your own certificate. Give key and cert too.')
  }
  const { minVersion, maxVersion } = options
  if (minVersion && maxVersion && VERSIONS.indexOf(minVersion) > VERSIONS.indexOf(maxVersion)) {
    refuse('minVersion', `is ${minVersion}, which is above maxVersion ${maxVersion}.`)
  }
}

/** The options that name files, which a config file gives relative to itself. */
export const CERTIFICATE_FILES: readonly (keyof CertificateOptions)[] = ['key', 'cert', 'ca', 'clientCa']
