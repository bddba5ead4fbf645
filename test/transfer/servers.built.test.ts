import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { folderWith, serving } from '../cli/support.js'
import { need, projectRoot, run, runNode, started } from '../support/programs.js'
import { curl, sftpBatch } from '../support/transfer.js'

test("up runs the guide's config file", async (context) => {
  const [, config] = /```yaml\n(.*?)```/s.exec(readFileSync(join(projectRoot, 'docs/ftp.md'), 'utf8'))
  const cwd = folderWith({ 'fakes/localserver.yaml': config, 'fakes/keys/.keep': '' })
  await run(need(context, 'ssh-keygen'), ['-q', '-t', 'ed25519', '-N', '', '-f', 'fakes/keys/bank'], { cwd })
  const { servers } = await serving(['up', 'fakes/localserver.yaml'], { cwd })
  expect((await curl(context, [`${servers.warehouse.url}/in/stock.csv`])).stdout).toBe('sku,count\n')
  const { stdout } = await run('ssh-keyscan', ['-t', 'ed25519', '-p', servers.bank.port, servers.bank.host])
  expect(stdout).toContain(readFileSync(join(cwd, 'fakes/keys/bank.pub'), 'utf8').split(' ')[1])
})

test('both servers work under fake timers, and set none', async (context) => {
  vi.useFakeTimers({ now: new Date('1999-01-01') })
  onTestFinished(() => void vi.useRealTimers())
  const { FtpServer, SftpServer } = await import('localserver')
  const [ftp, sftp] = [await started(new FtpServer()), await started(new SftpServer())]
  const timers = []
  for (const server of [ftp, sftp]) {
    server.fail({ at: 'upload', delay: 1 })
    server.waitForUpload().then(() => timers.push(vi.getTimerCount()))
  }
  await curl(context, ['-T', import.meta.filename, `${ftp.url}/a`], { timeout: 0 })
  await sftpBatch(context, sftp, [`put "${import.meta.filename}" a`], { timeout: 0 })
  expect(timers).toEqual([0, 0])
  for (const server of [ftp, sftp]) expect(server.files.stat('/a').modified.getFullYear()).toBeGreaterThan(2020)
})

test('ssh2 loads at the first start, and a stop with clients in mid-work leaves nothing running', async () => {
  const { code, stdout } = await runNode(`
    import { once } from 'node:events'
    import { createRequire } from 'node:module'
    import { connect } from 'node:net'
    const require = createRequire(process.cwd() + '/')
    const { FtpServer, SftpServer } = require('localserver')
    const hasSsh2 = () => require.resolve('ssh2') in require.cache
    const [ftp, sftp] = [new FtpServer({ dataTimeout: 60_000 }), new SftpServer().fail({ at: 'connect', delay: 60_000 })]
    const before = hasSsh2()
    await Promise.all([ftp.start(), sftp.start()])
    connect(sftp.port, sftp.host).on('error', () => {}).unref()
    const client = connect(ftp.port, ftp.host).on('error', () => {}).unref()
    client.write('USER a\\r\\nPASS b\\r\\nEPSV\\r\\nSTOR a\\r\\n')
    while (!/^150/m.test(await once(client, 'data')));
    await Promise.all([ftp.stop(), sftp.stop()])
    console.log(before, hasSsh2(), ftp.operations.at(-1).outcome, sftp.operations.at(-1).outcome)`)
  expect([code, stdout]).toEqual([0, 'false true failed failed\n'])
})
