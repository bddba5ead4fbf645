import { chmodSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'
import { site } from './site.js'

test.skipIf(process.platform === 'win32')('a file that the server may not read is 403', async () => {
  const { root } = await site({ open: 'a', locked: 'b' })
  chmodSync(join(root, '..'), 0o755)
  chmodSync(join(root, 'locked'), 0)
  const { stdout } = await runNode(`
    import { StaticServer } from 'localserver'
    const server = await new StaticServer().start(${JSON.stringify(root)})
    // Root may read anything.
    if (process.geteuid() === 0) process.seteuid(65534)
    for (const path of ['/open', '/locked']) console.log((await fetch(server.url + path)).status)
    await server.stop()`)
  expect(stdout).toBe('200\n403\n')
})
