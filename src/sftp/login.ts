import type { AuthContext, AuthenticationType, PublicKeyAuthContext } from 'ssh2'
import { judgeLogin } from '../transfer/login.js'
import { Refusal } from '../transfer/refusal.js'
import type { SftpServerOptions } from './options.js'
import { publicKeyBytes, publicKeyLine } from './public-key.js'
import type { SshSession } from './session.js'
import { loadSsh2 } from './ssh2.js'

const METHODS: AuthenticationType[] = ['publickey', 'password']

/** Answers one client's requests to log in. A client makes several, one for each method and key that it has. */
export class SshLogin {
  readonly #session: SshSession
  readonly #auth: SftpServerOptions['auth']
  /** The verdict on the last key. A client first asks whether a key would do, and then signs with it. */
  #lastKey: { login: string; verdict: Promise<void> } | undefined
  /** A scripted refusal holds for the whole connection, or the client's next method would get past it. */
  #scripted: Refusal | undefined

  constructor(session: SshSession, auth: SftpServerOptions['auth']) {
    this.#session = session
    this.#auth = auth
  }

  async answer(request: AuthContext): Promise<void> {
    const isAccepted = !this.#scripted && (await this.#decide(request))
    if (this.#session.visit.hasEnded) return
    if (isAccepted) request.accept()
    else if (this.#scripted?.reason !== 'dropped') request.reject(METHODS)
    if (this.#scripted?.closes) this.#session.hangUp()
  }

  async #decide(request: AuthContext): Promise<boolean> {
    const { method, username } = request
    if (this.#auth === undefined) {
      if (method === 'publickey' && !request.signature) return true
      return this.#attempt(username, async () => {})
    }
    if (method === 'password') {
      const { password } = request
      // A request to change a password holds an object here.
      if (typeof password !== 'string') return false
      return this.#attempt(username, () => judgeLogin(this.#auth, { method, username, password, publicKey: undefined }))
    }
    if (method !== 'publickey') return false
    if (!request.signature && (await succeeds(this.#judgeKey(request)))) return true
    return this.#attempt(username, async () => {
      await this.#judgeKey(request)
      if (!isSigned(request)) throw new Refusal('denied', 'The signature does not fit the key')
    })
  }

  /** Records one login, and plays the failure that was scripted for it. */
  async #attempt(username: string, judge: () => Promise<void>): Promise<boolean> {
    let wasJudged = false
    try {
      await this.#session.visit.logIn(username, () => {
        wasJudged = true
        return judge()
      })
      return true
    } catch (error) {
      if (!wasJudged) this.#scripted = error as Refusal
      return false
    }
  }

  #judgeKey({ username, key }: PublicKeyAuthContext): Promise<void> {
    const auth = this.#auth
    const publicKey = publicKeyLine(key.data)
    const login = `${username} ${publicKey}`
    if (this.#lastKey?.login !== login) {
      const hasKey = typeof auth === 'object' && publicKeyBytes(auth.publicKey)?.equals(key.data)
      const verdict = judgeLogin(auth, { method: 'publickey', username, password: undefined, publicKey }, hasKey)
      this.#lastKey = { login, verdict }
    }
    return this.#lastKey.verdict
  }
}

function isSigned({ key, blob, signature, hashAlgo }: PublicKeyAuthContext): boolean {
  const parsed = loadSsh2().utils.parseKey(key.data)
  // `verify` gives an Error, which is truthy, for a signature that it cannot read.
  return 'verify' in parsed && !!blob && !!signature && parsed.verify(blob, signature, hashAlgo) === true
}

function succeeds(work: Promise<void>): Promise<boolean> {
  return work.then(
    () => true,
    () => false,
  )
}
