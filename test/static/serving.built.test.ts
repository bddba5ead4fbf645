import { expect, test } from 'vitest'
import { runNode, temporaryFolder } from '../support/programs.js'
import { write } from './site.js'

test('the process exits by itself after a stop in mid-download', async () => {
  const root = write(temporaryFolder(), { huge: Buffer.alloc(32 * 1024 * 1024) })
  const result = await runNode(`
    import { StaticServer } from 'localserver'
    const server = await new StaticServer().start(${JSON.stringify(root)})
    const response = await fetch(server.urlFor('/huge'))
    await server.stop()
    console.log(await response.arrayBuffer().then(() => 'whole', () => 'cut'))`)
  expect(result).toEqual({ code: 0, stdout: 'cut\n', stderr: '' })
})
