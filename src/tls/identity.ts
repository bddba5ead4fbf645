import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto'
import { LocalServerError, messageOf } from '../core/errors.js'
import { show } from '../core/text.js'
import { type CachedCertificate, cachedCertificate, shortHash } from './certificate-cache.js'
import type { KeyAndCert } from './generate.js'
import { canonicalHost } from './host-names.js'
import type { BadCertificate, CertificateOptions, PemSource } from './options.js'
import { type Pem, pemBlocks, readPem } from './pem.js'

/** What a server presents, and what a client must trust. */
export interface TlsIdentity extends KeyAndCert {
  ca: string
  /** A lasting file that holds `ca`, if there is one. */
  caFile?: string | undefined
}

const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '::1']

/** Apple's clients refuse a certificate that lasts more than 398 days. A day of slack allows for a slow clock. */
const VALID: [number, number] = [-1, 396]

const DAYS: Partial<Record<BadCertificate, [number, number]>> = { expired: [-399, -2], 'not-yet-valid': [365, 762] }

/** `host` is where the server listens. A generated certificate covers it too. */
export async function loadIdentity(options: CertificateOptions, host: string): Promise<TlsIdentity> {
  const own = options.cert ?? options.key
  if (own !== undefined) return ownIdentity(options, own)
  const hostnames = [...(options.hostnames ?? []), ...(host === '0.0.0.0' || host === '::' ? [] : [host])]
  const preset = options.badCertificate
  const [presented, anchor] = await Promise.all([
    generated(hostnames, preset),
    generated(hostnames, preset === 'untrusted' ? undefined : preset),
  ])
  return { key: presented.key, cert: presented.cert, ca: anchor.cert, caFile: anchor.file }
}

/** The cached certificate for the loopback names and `hostnames`. */
export function generated(hostnames: readonly string[] = [], preset?: BadCertificate): Promise<CachedCertificate> {
  // The generator misreads an IPv6 address that ends in IPv4's dots, and a name's spelling is part of the cache's key.
  const ascii = hostnames.map(canonicalHost)
  const extra = [...new Set(ascii)].filter((name) => !LOOPBACK_NAMES.includes(name)).sort()
  const names = preset === 'wrong-host' ? ['wrong-host.invalid'] : [...LOOPBACK_NAMES, ...extra]
  const fileName = [preset ?? 'localhost', ...(extra.length > 0 ? [shortHash(extra.join())] : [])].join('-')
  const days = (preset && DAYS[preset]) ?? VALID
  return cachedCertificate(fileName, { role: 'server', commonName: names[0] as string, names, days })
}

/** The certificates in the option `name`, each checked. */
export async function readCertificates(name: string, source: PemSource): Promise<[string, ...string[]]> {
  return certificatesIn(await readPem(name, source))
}

async function ownIdentity(options: CertificateOptions, either: PemSource): Promise<TlsIdentity> {
  const certPem = await readPem(options.cert === undefined ? 'key' : 'cert', either)
  const keyPem = options.key === undefined ? certPem : await readPem('key', options.key)
  const chain = certificatesIn(certPem)
  const key = keyIn(keyPem, options.passphrase)
  const leaf = chain.find((each) => new X509Certificate(each).checkPrivateKey(key))
  if (!leaf) {
    const subject = show(new X509Certificate(chain[0]).subject?.replaceAll('\n', ', '))
    throw invalid(
      `The private key in ${keyPem.origin} does not fit the certificate for ${subject} in ${certPem.origin}. Give the key that the certificate was made with.`,
    )
  }
  const ordered = [leaf, ...chain.filter((each) => each !== leaf)]
  const ca = options.ca === undefined ? ordered.slice(-1) : await readCertificates('ca', options.ca)
  return { key: key.export({ type: 'pkcs8', format: 'pem' }) as string, cert: ordered.join(''), ca: ca.join('') }
}

function certificatesIn({ text, origin }: Pem): [string, ...string[]] {
  const [first, ...rest] = pemBlocks(text, 'CERTIFICATE')
  if (first === undefined) {
    throw invalid(
      `Found no certificate in ${origin}. Give cert as PEM, which starts with "-----BEGIN CERTIFICATE-----".`,
    )
  }
  try {
    for (const block of [first, ...rest]) new X509Certificate(block)
  } catch (cause) {
    throw invalid(`A certificate in ${origin} is damaged: ${messageOf(cause)}`, cause)
  }
  return [first, ...rest]
}

function keyIn({ text, origin }: Pem, passphrase: string | undefined): KeyObject {
  const [key] = pemBlocks(text, 'PRIVATE KEY')
  if (key === undefined) {
    throw invalid(
      `Found no private key in ${origin}. Give key as PEM, which starts with "-----BEGIN PRIVATE KEY-----".`,
    )
  }
  try {
    return createPrivateKey({ key, passphrase: passphrase ?? '' })
  } catch (cause) {
    const locked =
      passphrase === undefined ? 'is encrypted. Give its passphrase.' : 'does not open with this passphrase.'
    const reason = key.includes('ENCRYPTED') ? locked : `is damaged: ${messageOf(cause)}`
    throw invalid(`The private key in ${origin} ${reason}`, cause)
  }
}

function invalid(message: string, cause?: unknown): LocalServerError {
  return new LocalServerError('INVALID_CERTIFICATE', message, { cause })
}
