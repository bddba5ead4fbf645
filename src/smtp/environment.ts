import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { OptionError } from '../core/errors.js'
import { checkValue, type Rule } from '../core/options.js'
import * as is from '../core/rules.js'
import { serverRules } from '../core/socket-server.js'
import { show } from '../core/text.js'
import { DEFAULT_LOGIN, type SmtpServerOptions } from './options.js'

type Environment = Readonly<Record<string, string | undefined>>

const OWNER = 'The environment'
const YES = /^(?:1|t|true|y|yes|on)$/i
const NO = /^(?:0|f|false|n|no|off)$/i

const flagRule = is.rule(
  'true or false (or 1, 0, yes, no, on, off)',
  (text) => YES.test(`${text}`) || NO.test(`${text}`),
)
const secondsRule: Rule = { ...is.duration, expected: 'a number of seconds, 0 or more' }

/** The options that the SMTPD_* variables ask for, with a key only for what is set. An empty variable is not set. */
export function smtpOptionsFromEnv(env: Environment = process.env): SmtpServerOptions {
  const read = <T>(name: string, rule: Rule, convert: (text: string) => unknown = String): T | undefined => {
    const text = env[name]?.trim()
    if (!text) return undefined
    const value = convert(text)
    checkValue(OWNER, name, value, rule)
    return value as T
  }
  const number = (name: string, rule: Rule) => read<number>(name, rule, (text) => (Number.isNaN(+text) ? text : +text))
  const flag = (name: string): true | undefined => YES.test(read(name, flagRule) ?? '') || undefined

  const [startTls, ssl] = [flag('SMTPD_USE_STARTTLS'), flag('SMTPD_USE_SSL')]
  const tls = startTls ? 'starttls' : ssl && 'implicit'
  const requireTls = flag('SMTPD_REQUIRE_TLS')
  const seconds = number('SMTPD_READY_TIMEOUT', secondsRule)
  const { SMTPD_LOGIN_NAME: username, SMTPD_LOGIN_PASSWORD: password } = env
  const login = { username: username || DEFAULT_LOGIN.username, password: password || DEFAULT_LOGIN.password }
  const options: SmtpServerOptions = {
    host: read('SMTPD_HOST', serverRules.host),
    port: number('SMTPD_PORT', is.port),
    readyTimeout: seconds && seconds * 1000,
    auth: username || password ? login : undefined,
    requireAuth: flag('SMTPD_ENFORCE_AUTH'),
    tls,
    requireTls,
    ...((tls || requireTls) && certificateFrom(env)),
  }
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
}

function certificateFrom(env: Environment): SmtpServerOptions {
  const folder = env.SMTPD_SSL_CERTS_PATH
  const find = (name: string, file: string | undefined): string | undefined => {
    if (!file) return undefined
    const places = [...new Set([resolve(file), resolve(folder ?? '', file)])]
    const found = places.find((place) => existsSync(place))
    if (found) return found
    throw new OptionError(OWNER, [name], `${name} leads to no file. Tried ${places.map(show).join(' and ')}.`)
  }
  const key = find('SMTPD_SSL_KEY_FILE', env.SMTPD_SSL_KEY_FILE)
  if (env.SMTPD_SSL_CERT_FILE || !folder) return { cert: find('SMTPD_SSL_CERT_FILE', env.SMTPD_SSL_CERT_FILE), key }
  // A folder alone means the usual names in it. The key may be inside cert.pem.
  const usualKey = resolve(folder, 'key.pem')
  return {
    cert: find('SMTPD_SSL_CERTS_PATH', resolve(folder, 'cert.pem')),
    key: key ?? (existsSync(usualKey) ? usualKey : undefined),
  }
}
