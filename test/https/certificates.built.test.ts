import { copyFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { runNode, temporaryFolder } from '../support/programs.js'

describe('the cache', () => {
  async function certificateFrom(folder: string, options = '') {
    const source = `
      import { readFileSync } from 'node:fs'
      import { SecureContentServer } from 'localserver'
      const server = await new SecureContentServer(${options}).start()
      ${options ? '' : "await server.fetch('/')"}
      process.stdout.write(readFileSync(server.caFile, 'utf8') === server.ca ? server.ca : 'caFile differs')
      await server.stop()`
    const { stdout, stderr } = await runNode(source, { env: { LOCALSERVER_CACHE_DIR: folder } })
    expect(stdout + stderr).toMatch(/^-----BEGIN CERTIFICATE-----[^ ]*END CERTIFICATE-----\n$/)
    return stdout
  }
  const fromMany = async (folder: string, length: number) => [
    ...new Set(await Promise.all(Array.from({ length }, () => certificateFrom(folder)))),
  ]

  test('8 processes on one empty cache agree on one certificate, whose key only the user can read', {
    timeout: 90_000,
  }, async () => {
    const folder = join(temporaryFolder(), 'new')
    const certificates = await fromMany(folder, 8)
    expect(certificates).toEqual([await certificateFrom(folder)])
    expect(readdirSync(folder).sort()).toEqual(['localhost.crt', 'localhost.pem'])
    if (process.platform !== 'win32') expect(statSync(join(folder, 'localhost.pem')).mode & 0o777).toBe(0o600)
  })

  test('a damaged or old certificate is renewed, once for all who find it', { timeout: 90_000 }, async () => {
    const folder = temporaryFolder()
    const file = join(folder, 'localhost.pem')
    const seen = [await certificateFrom(folder), await certificateFrom(folder, "{ badCertificate: 'expired' }")]
    for (const spoil of [
      () => writeFileSync(file, readFileSync(file).subarray(0, 400)),
      () => copyFileSync(join(folder, 'expired.pem'), file),
    ]) {
      spoil()
      seen.push(...(await fromMany(folder, 3)))
    }
    expect([seen.length, new Set(seen).size]).toEqual([4, 4])
    expect(readFileSync(file, 'utf8')).toContain(seen[3])
  })

  test('with a cache that cannot be written, the certificate stays in memory', async () => {
    const file = join(temporaryFolder(), 'a-file')
    writeFileSync(file, '')
    expect(await certificateFrom(join(file, 'cache'))).not.toBe(await certificateFrom(join(file, 'cache')))
  })
})
