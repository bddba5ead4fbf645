import { SftpServer } from 'localserver'
import { test as base, fixture } from 'localserver/vitest'
import Client from 'ssh2-sftp-client'
import { expect } from 'vitest'

/** The code under test. It sends under a temporary name, so that the bank never reads half a file, and tries three times. */
async function exportPayments(address: { host: string; port: number }, csv: string) {
  for (let attempt = 1; ; attempt++) {
    const client = new Client()
    try {
      await client.connect({ host: address.host, port: address.port, username: 'shop', password: 'secret' })
      await client.put(Buffer.from(csv), '/inbox/payments.part')
      return await client.rename('/inbox/payments.part', '/inbox/payments.csv')
    } catch (error) {
      if (attempt === 3) throw error
    } finally {
      await client.end()
    }
  }
}

const test = base.extend({ bank: fixture(() => new SftpServer({ files: { '/inbox/': '' } })) })

test('the nightly export is sent again after a dropped connection', async ({ bank }) => {
  const csv = 'id,amount\n1,9.50\n2,120.00\n'
  bank.fail({ at: 'upload', cutAfter: 12, drop: true, times: 1 })

  await exportPayments(bank, csv)

  expect((await bank.waitForUpload('/inbox/payments.csv')).text()).toBe(csv)
  expect(bank.files.list('/inbox')).toEqual(['payments.csv'])
  const tries = bank.operations.filter(({ type }) => type === 'upload')
  expect(tries.map(({ outcome }) => outcome)).toEqual(['failed', 'done'])
})
