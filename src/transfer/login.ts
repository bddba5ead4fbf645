import { messageOf } from '../core/errors.js'
import { Refusal } from './refusal.js'

interface Login {
  readonly username: string
  readonly password: string | undefined
}

type Auth<L> = { username: string; password?: string | undefined } | ((login: L) => boolean | Promise<boolean>)

/** Rejects if the login is wrong. `hasKey` says that the client has shown the key that `auth` names. */
export async function judgeLogin<L extends Login>(auth: Auth<L> | undefined, login: L, hasKey = false): Promise<void> {
  if (auth === undefined) return
  const { username, password } = login
  let isRight: boolean
  try {
    isRight =
      typeof auth === 'function'
        ? await auth(login)
        : username === auth.username && (password === undefined ? hasKey : password === auth.password)
  } catch (error) {
    const reason = password ? messageOf(error).replaceAll(password, '***') : messageOf(error)
    throw new Refusal('denied', `The auth function threw: ${reason}`)
  }
  if (!isRight) throw new Refusal('denied', `Wrong user name or ${password === undefined ? 'key' : 'password'}`)
}
