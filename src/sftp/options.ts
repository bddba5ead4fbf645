import { OptionError } from '../core/errors.js'
import { checkOptions, type Rule, type Rules } from '../core/options.js'
import * as is from '../core/rules.js'
import { type PemSource, pemRule } from '../tls/options.js'
import { type FileServerOptions, fileServerRules } from '../transfer/options.js'
import { publicKeyBytes } from './public-key.js'

/** One attempt to log in, as an `auth` function sees it. */
export interface SftpLogin {
  readonly method: 'password' | 'publickey'
  readonly username: string
  /** Undefined for a key. */
  readonly password: string | undefined
  /** Such as `ssh-ed25519 AAAA…`, with no comment. The server checks that the client holds the private key. */
  readonly publicKey: string | undefined
}

export interface SftpServerOptions extends FileServerOptions {
  /**
   * The one login that is right, or a function that decides. By default every login is right.
   * `publicKey` is the content of a `.pub` file. With a password too, either will do.
   */
  auth?:
    | { username: string; password: string; publicKey?: string | Uint8Array | undefined }
    | { username: string; password?: string | undefined; publicKey: string | Uint8Array }
    | ((login: SftpLogin) => boolean | Promise<boolean>)
    | undefined
  /** Your own private host key with no passphrase, as `ssh-keygen` writes it. Default: a new one for each server. */
  hostKey?: PemSource | undefined
}

/** It is secret because a private key is easily given by mistake. */
const publicKeyRule: Rule = is.secret(
  is.rule('the content of a .pub file, such as "ssh-ed25519 AAAA…"', (value) => publicKeyBytes(value) !== undefined, {
    type: 'string',
  }),
)

export const sftpRules: Rules<SftpServerOptions> = {
  ...fileServerRules,
  auth: is.either(
    is.shape({ username: is.required(is.text), password: is.secret(is.string), publicKey: publicKeyRule }),
    is.func,
  ),
  hostKey: pemRule,
}

export function checkSftpOptions(options: SftpServerOptions): void {
  checkOptions('SftpServer', options, sftpRules)
  const { auth } = options
  if (typeof auth === 'object' && auth.password === undefined && auth.publicKey === undefined) {
    throw new OptionError('SftpServer', ['auth'], 'auth needs a password or a publicKey.')
  }
}
