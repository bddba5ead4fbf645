import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { SecureContentServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { curl, failureOf, statusOf } from '../support/http.js'
import { need, run, started, temporaryFolder } from '../support/programs.js'

describe('own files', () => {
  /** A root, and an RSA certificate for 127.0.0.1 that it signed, as mkcert or a company's authority would make. */
  async function makeFiles(context) {
    const cwd = temporaryFolder()
    const request = 'req -x509 -nodes -days 2 -newkey'
    for (const line of [
      `${request} ec -pkeyopt ec_paramgen_curve:P-256 -keyout root.key -out root.crt -subj /CN=root`,
      `${request} rsa:2048 -keyout own.key -out own.crt -subj /CN=own -CA root.crt -CAkey root.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE`,
    ]) {
      expect((await run(need(context, 'openssl'), line.split(' '), { cwd })).code).toBe(0)
    }
    const paths = { key: join(cwd, 'own.key'), cert: join(cwd, 'own.crt'), root: join(cwd, 'root.crt') }
    const [key, cert, root] = Object.values(paths).map((path) => readFileSync(path, 'utf8'))
    const locked = (type) =>
      createPrivateKey(key).export({ type, format: 'pem', cipher: 'aes-256-cbc', passphrase: 'open sesame' })
    return { paths, key, cert, root, locked }
  }

  test('a key and certificate work in every form that people keep them', async (context) => {
    const { paths, key, cert, root, locked } = await makeFiles(context)
    for (const options of [
      { key: paths.key, cert: paths.cert },
      { key: paths.key, cert: paths.cert, ca: paths.root },
      { key: Buffer.from(key), cert: Buffer.from(`\ufeff${cert.replaceAll('\n', '\r\n')}`, 'utf16le') },
      { cert: `Bag Attributes\n${root}${key}${cert}` },
      { key: key + cert + root },
      { key: key.replaceAll('\n', '\\n'), cert: cert.replaceAll('\n', '\n    ') },
      { key: locked('pkcs8'), cert, passphrase: 'open sesame' },
      { key: locked('pkcs1'), cert, passphrase: 'open sesame' },
    ]) {
      const server = await started(new SecureContentServer(options))
      expect(await statusOf(server)).toBe(204)
      expect((await curl(context, server)).code).toBe(0)
    }
  })

  test('a wrong key or certificate is explained without showing the key', async (context) => {
    const { paths, key, cert, locked } = await makeFiles(context)
    const foreign = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      type: 'pkcs8',
      format: 'pem',
    })
    for (const [options, message] of [
      [{ key: foreign, cert: paths.cert }, /does not fit the certificate for "CN=own" in cert \(".*own.crt"\)/],
      [{ key: 'missing.pem', cert }, /Cannot read key \(".*missing.pem"\): there is no such file/],
      [{ cert }, /Found no private key in cert/],
      [{ key: paths.cert, cert: paths.key }, /Found no certificate in cert/],
      [{ key: key.split('\n').slice(1, -2).join(''), cert }, /Found no private key in key\./],
      [{ key, cert: cert.replace(/\n.{20}/, '\n') }, /is damaged/],
      [{ key: locked('pkcs8'), cert }, /is encrypted. Give its passphrase/],
      [{ key: locked('pkcs8'), cert, passphrase: 'wrong' }, /does not open with this passphrase/],
    ]) {
      const server = new SecureContentServer(options)
      const error = await failureOf(server.start())
      expect([error.code, server.running, error.message]).toEqual([
        'INVALID_CERTIFICATE',
        false,
        expect.stringMatching(message),
      ])
      expect(error.message).not.toContain(key.split('\n')[2])
    }
  })

  test.for([
    [{ cert: 'a.pem', hostnames: ['a.test'] }, 'cannot go with key or cert'],
    [{ hostnames: ['https://a.test'] }, 'hostnames[0] must be a host name'],
    [{ minVersion: 'TLSv1.3', maxVersion: 'TLSv1.2' }, 'above maxVersion'],
  ])('%j is refused', ([options, message]) => {
    expect(() => new SecureContentServer(options)).toThrow(message)
  })
})

test('an IPv6 address in hostnames is that address, however it is spelt', async () => {
  const hostnames = ['::ffff:10.1.2.3', '64:ff9b::192.0.2.1', '0:0:0:0:0:FFFF:10.9.8.7', 'FE80::1%eth0', '2001:db8::']
  const certificate = new X509Certificate((await started(new SecureContentServer({ hostnames }))).ca)
  const covered = ['::ffff:a01:203', '64:ff9b::c000:201', '::ffff:a09:807', 'fe80::1', '2001:db8::']
  expect(covered.filter((address) => !certificate.checkIP(address))).toEqual([])
  expect(certificate.subjectAltName.split(', ')).toHaveLength(3 + covered.length)
})
