import { readFileSync } from 'node:fs'
import { FtpServer, Inspector, SftpServer } from 'localserver'
import { expect, test } from 'vitest'
import { caller, row, visit } from '../inspector/world.js'
import { started } from '../support/programs.js'
import { fileClient } from '../support/transfer.js'

async function startWorld() {
  const [stock, bank] = await Promise.all([started(new FtpServer()), started(new SftpServer())])
  return { stock, bank, inspector: await started(new Inspector({ servers: { stock, bank } })) }
}

test('the API lists, waits for, downloads and clears uploads', async () => {
  const { stock, bank, inspector } = await startWorld()
  const call = caller(inspector)
  const waiting = call('POST', 'bank/uploads/wait', { match: { path: { $regexp: '\\.bin$' } } })
  const client = await fileClient(bank)
  await client.put('/tmp', Buffer.of(0, 255))
  await client.rename('/tmp', '/a.bin')
  await (await fileClient(stock)).put('/b', 'b')
  const upload = { id: 1, receivedAt: expect.any(String), path: '/a.bin', originalPath: '/tmp', user: 'ann' }
  expect((await waiting).body).toEqual({ ...upload, secure: true, size: 2 })
  expect((await call('GET', '/api/servers')).body.servers.map(({ protocol }) => protocol)).toEqual(['ftp', 'sftp'])
  expect((await call('GET', 'stock/uploads?path=/b&user=ann')).body.total).toBe(1)
  expect((await call('GET', 'stock/uploads?path=/c')).body.total).toBe(0)

  const download = await fetch(`${inspector.url}/api/servers/bank/uploads/1/content`)
  expect(download.headers.get('content-disposition')).toBe('attachment; filename="a.bin"')
  expect([...new Uint8Array(await download.arrayBuffer())]).toEqual([0, 255])
  await call('DELETE', 'bank/uploads')
  expect([bank.uploads, bank.files.list()]).toEqual([[], ['a.bin']])
})

test('the page shows an upload as text, follows its rename, and downloads it', { timeout: 90_000 }, async (context) => {
  const { bank, inspector } = await startWorld()
  const page = await visit(context, inspector)
  await page.getByRole('heading', { name: 'Waiting for uploads' }).waitFor()
  const client = await fileClient(bank)
  await client.put('/part', '<b>Zoë</b>')
  await row(page, '/part').waitFor()
  await client.rename('/part', '/<i>.html')
  await row(page, '/<i>.html').click()
  await page.locator('pre', { hasText: '<b>Zoë</b>' }).waitFor()
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByLabel('Download').click()])
  expect(readFileSync(await download.path(), 'utf8')).toBe('<b>Zoë</b>')
})
