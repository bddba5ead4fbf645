import { join } from 'node:path'
import { expect, test } from 'vitest'
import { runNode, temporaryFolder } from '../support/programs.js'

test('readyTimeout ends a start whose certificate is not ready, and a later start works', async () => {
  const cache = join(temporaryFolder(), 'cache')
  const script = `
    import { SmtpServer } from 'localserver'
    const smtp = new SmtpServer({ tls: 'implicit', readyTimeout: 0, hostnames: ['n' + Date.now() + '.test'] })
    await smtp.start().catch((error) => console.log(error.code, smtp.running, error.message))
    await smtp.configure({ readyTimeout: 20000 })
    console.log((await smtp.start()).running)
    await smtp.stop()`
  const { stdout } = await runNode(script, { env: { LOCALSERVER_CACHE_DIR: cache } })
  expect(stdout).toMatch(/^TIMEOUT false SmtpServer was not ready within 0 ms.*Raise readyTimeout.\ntrue\n$/)
})
