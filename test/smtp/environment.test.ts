import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { smtpOptionsFromEnv } from '../../src/smtp/environment.js'
import { temporaryFolder } from '../support/programs.js'

test.each([
  [{}, {}],
  [{ SMTPD_PORT: '', SMTPD_USE_SSL: 'False', SMTPD_ENFORCE_AUTH: '0', SMTPD_SSL_CERT_FILE: 'unused' }, {}],
  [
    { SMTPD_HOST: '::1', SMTPD_PORT: ' 2525 ' },
    { host: '::1', port: 2525 },
  ],
  [{ SMTPD_READY_TIMEOUT: '2.5' }, { readyTimeout: 2500 }],
  [{ SMTPD_USE_SSL: 'True' }, { tls: 'implicit' }],
  [{ SMTPD_USE_SSL: '1', SMTPD_USE_STARTTLS: 'yes' }, { tls: 'starttls' }],
  [{ SMTPD_REQUIRE_TLS: 'true' }, { requireTls: true }],
  [{ SMTPD_REQUIRE_TLS: 'no' }, {}],
  [{ SMTPD_ENFORCE_AUTH: 'on' }, { requireAuth: true }],
  [{ SMTPD_LOGIN_NAME: 'ann' }, { auth: { username: 'ann', password: 'password' } }],
  [{ SMTPD_LOGIN_PASSWORD: ' a b ' }, { auth: { username: 'user', password: ' a b ' } }],
])('%o gives %o', (env, options) => {
  expect(smtpOptionsFromEnv(env)).toStrictEqual(options)
})

test('a certificate file is tried as given, then under the certs path', () => {
  const [folder, elsewhere] = [temporaryFolder(), temporaryFolder()]
  const [own, key, usual] = [join(elsewhere, 'own.pem'), join(folder, 'own.key'), join(folder, 'cert.pem')]
  for (const file of [own, key, usual]) writeFileSync(file, '')
  const env = { SMTPD_USE_SSL: '1', SMTPD_SSL_CERTS_PATH: folder }
  const named = smtpOptionsFromEnv({ ...env, SMTPD_SSL_CERT_FILE: own, SMTPD_SSL_KEY_FILE: 'own.key' })
  expect(named).toStrictEqual({ tls: 'implicit', cert: own, key })
  expect(smtpOptionsFromEnv(env)).toStrictEqual({ tls: 'implicit', cert: usual })
  expect(smtpOptionsFromEnv({ SMTPD_REQUIRE_TLS: '1', SMTPD_SSL_CERTS_PATH: folder }).cert).toBe(usual)
  expect(() => smtpOptionsFromEnv({ ...env, SMTPD_SSL_KEY_FILE: 'gone.key' })).toThrow(
    /SMTPD_SSL_KEY_FILE leads to no file. Tried ".*gone.key" and ".*gone.key"/,
  )
})

test.each([
  [{ SMTPD_PORT: 'smtp' }, 'SMTPD_PORT must be a whole number from 0 to 65535, but got "smtp".'],
  [{ SMTPD_READY_TIMEOUT: '-1' }, 'SMTPD_READY_TIMEOUT must be a number of seconds'],
  [{ SMTPD_USE_SSL: 'maybe' }, 'SMTPD_USE_SSL must be true or false'],
  [{ SMTPD_HOST: 'smtp://x' }, 'SMTPD_HOST must be a host name'],
])('%o is refused by name', (env, message) => {
  expect(() => smtpOptionsFromEnv(env)).toThrow(message)
})
