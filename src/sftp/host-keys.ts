import { generateKeyPairSync } from 'node:crypto'
import { rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { ParsedKey } from 'ssh2'
import { LocalServerError } from '../core/errors.js'
import { temporaryName } from '../core/files.js'
import { reachableHost } from '../core/listener.js'
import type { PemSource } from '../tls/options.js'
import { readPem } from '../tls/pem.js'
import { fingerprintOf, publicKeyLine } from './public-key.js'
import { loadSsh2 } from './ssh2.js'

interface KnownHosts {
  readonly path: string
  readonly line: string
}

const SSH_PORT = 22

/** The known_hosts files of every server in this process. */
const allFiles = new Set<string>()

/** The key by which one server proves who it is, and the files that let clients check it. */
export class HostKeys {
  current: ParsedKey
  readonly #first: ParsedKey
  readonly #files = new Map<ParsedKey, KnownHosts>()

  static async load(own: PemSource | undefined): Promise<HostKeys> {
    if (own === undefined) return new HostKeys(generateKey())
    const { text, origin } = await readPem('hostKey', own)
    return new HostKeys(parsePrivateKey(text, origin))
  }

  private constructor(first: ParsedKey) {
    this.#first = first
    this.current = first
  }

  get fingerprint(): string {
    return fingerprintOf(this.current.getPublicSSH())
  }

  rotate(): void {
    this.current = generateKey()
  }

  restore(key = this.#first): void {
    this.current = key
  }

  knownHostsFile(host: string, port: number): string {
    const hosts = [...new Set([reachableHost(host), 'localhost', '127.0.0.1', '::1'])]
    const names = hosts.map((each) => (port === SSH_PORT ? each : `[${each}]:${port}`))
    const file = this.#files.get(this.current) ?? {
      path: temporaryName(join(tmpdir(), 'localserver-known-hosts')),
      line: `${names.join(',')} ${publicKeyLine(this.current.getPublicSSH())}\n`,
    }
    this.#files.set(this.current, file)
    write(file)
    return file.path
  }

  /** A stop removed the files, but their paths may be in the user's hands. */
  restoreFiles(): void {
    for (const file of this.#files.values()) write(file)
  }

  removeFiles(): void {
    for (const { path } of this.#files.values()) remove(path)
  }
}

/** ssh2's own generator now and then writes an Ed25519 key that ssh2 cannot read. */
function generateKey(): ParsedKey {
  const { privateKey } = generateKeyPairSync('ec', {
    namedCurve: 'prime256v1',
    privateKeyEncoding: { type: 'sec1', format: 'pem' },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  })
  return parsePrivateKey(privateKey, 'the generated host key')
}

function parsePrivateKey(text: string, origin: string): ParsedKey {
  const key = loadSsh2().utils.parseKey(text)
  if ('getPublicSSH' in key && key.isPrivateKey()) return key
  const reason = 'message' in key ? key.message : 'It is a public key'
  const advice = "It must be a private key as `ssh-keygen -N ''` writes it, so with no passphrase and not in PKCS#8."
  throw new LocalServerError('INVALID_CERTIFICATE', `Cannot use ${origin}: ${reason}. ${advice}`)
}

function write({ path, line }: KnownHosts): void {
  if (allFiles.has(path)) return
  writeFileSync(path, line, { flag: 'wx' })
  if (allFiles.size === 0) process.on('exit', removeAll)
  allFiles.add(path)
}

function remove(path: string): void {
  rmSync(path, { force: true })
  if (allFiles.delete(path) && allFiles.size === 0) process.off('exit', removeAll)
}

function removeAll(): void {
  for (const path of allFiles) remove(path)
}
