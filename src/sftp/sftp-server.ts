import type { Socket } from 'node:net'
import { LocalServerError } from '../core/errors.js'
import type { ExpectedText } from '../core/expected.js'
import type { Restore } from '../core/socket-server.js'
import { FileServer, type FileSession } from '../transfer/file-server.js'
import type { FileStore } from '../transfer/store.js'
import { type ExecReply, ExecScript } from './exec-script.js'
import type { HostKeys } from './host-keys.js'
import { checkSftpOptions, type SftpServerOptions } from './options.js'
import type { SshSession } from './session.js'

/**
 * A real SFTP server whose files live in memory. By default it takes any login. It needs the npm package `ssh2`.
 *
 * @example
 * await using sftp = await new SftpServer({ files: { '/out/': '' } }).start()
 * await exportReport({ host: sftp.host, port: sftp.port, username: 'app', password: 'secret' })
 * expect(sftp.files.list('/out')).toEqual(['report.csv'])
 */
export class SftpServer extends FileServer {
  readonly #options: Pick<SftpServerOptions, 'auth' | 'hostKey'>
  readonly #commands = new ExecScript()
  #hostKeys: HostKeys | undefined
  #Session: typeof SshSession | undefined

  constructor(options: SftpServerOptions = {}) {
    checkSftpOptions(options)
    super('SftpServer', options)
    this.#options = { auth: options.auth, hostKey: options.hostKey }
    this.own({
      opened: () => this.#hostKeys?.restoreFiles(),
      checkpoint: () => this.#snapshot(),
      released: () => this.#hostKeys?.removeFiles(),
    })
  }

  /** The host key's fingerprint as OpenSSH prints it, such as `SHA256:nThbg6kX…`. Read it after `start()`. */
  get fingerprint(): string {
    return this.#hostKeysFor('fingerprint').fingerprint
  }

  /**
   * The path of a known_hosts file with the present host key. The file never changes, and `stop()` removes it.
   *
   * @example
   * spawn('sftp', ['-o', `UserKnownHostsFile=${server.knownHostsFile}`, server.url])
   */
  get knownHostsFile(): string {
    const hostKeys = this.#hostKeysFor('knownHostsFile')
    return hostKeys.knownHostsFile(this.host, this.port)
  }

  /**
   * Shows a new host key to every later connection, until the server is reset. A `fingerprint` or `knownHostsFile`
   * that was read before is now wrong, so a client that checks the key refuses the server.
   */
  rotateHostKey(): this {
    this.#hostKeysFor('rotateHostKey()').rotate()
    return this
  }

  /**
   * Scripts the answer to an SSH command. A string must be the whole command line. No real command is ever run, and
   * one that is not scripted ends with code 127.
   *
   * @example
   * sftp.exec(/^sha256sum /, { stdout: 'e3b0c442  report.csv\n' })
   */
  exec(match: ExpectedText, reply: ExecReply = {}): this {
    this.#commands.add(match, reply)
    return this
  }

  /** Returns to the state at construction, with its files and its host key, and ends every connection. */
  override reset(): Promise<void> {
    this.#commands.script = []
    this.#hostKeys?.restore()
    return super.reset()
  }

  protected get scheme(): string {
    return 'sftp'
  }

  protected override async prepare(): Promise<void> {
    this.#hostKeys ??= await (await import('./host-keys.js')).HostKeys.load(this.#options.hostKey)
    this.#Session ??= (await import('./session.js')).SshSession
  }

  /** @internal */
  protected converse(socket: Socket, store: FileStore): FileSession {
    const hostKey = (this.#hostKeys as HostKeys).current
    const settings = { hostKey, auth: this.#options.auth, commands: this.#commands }
    return new (this.#Session as typeof SshSession)(socket, store, settings)
  }

  #snapshot(): Restore {
    const { script } = this.#commands
    const hostKey = this.#hostKeys?.current
    return () => {
      this.#commands.script = script
      this.#hostKeys?.restore(hostKey)
    }
  }

  #hostKeysFor(member: string): HostKeys {
    if (this.#hostKeys) return this.#hostKeys
    const message = `This SftpServer has no host key yet. Call \`await server.start()\` before you use ${member}.`
    throw new LocalServerError('NOT_STARTED', message)
  }
}
