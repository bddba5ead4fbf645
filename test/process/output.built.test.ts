import { expect, test } from 'vitest'
import { runNode } from '../support/programs.js'
import { IDLE, node } from './support.js'

test('100 MB of output never blocks the child, and only the last 16 MiB stay in memory', async () => {
  const flood = `const mb = Buffer.alloc(1e6, 'x'); (async () => { for (let i = 0; i < 100; i++) await new Promise((r) => process.stdout.write(mb, r)); console.log('done') })(); ${IDLE}`
  const { stdout, stderr } = await runNode(
    `import { Executor } from 'localserver'
    const used = () => (gc(), process.memoryUsage().heapUsed + process.memoryUsage().external)
    const before = used()
    const app = await new Executor({ command: ${JSON.stringify(node(flood))}, ready: { output: /xdone$/ } }).start()
    console.log(JSON.stringify({ grown: used() - before, length: app.output.length, end: app.stdout.slice(-7) }))
    await app.stop()`,
    { env: { NODE_OPTIONS: '--expose-gc' } },
  )
  expect(stderr).toBe('')
  const { grown, ...kept } = JSON.parse(stdout)
  expect(kept).toEqual({ length: 16 * 2 ** 20, end: 'xxdone\n' })
  expect(grown).toBeLessThan(48 * 2 ** 20)
})
