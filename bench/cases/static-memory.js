import { truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { load } from '../load.js'
import { withFolder } from '../load-static.js'
import { row } from '../measure.js'

const SIZE = 2 ** 30

export default () =>
  withFolder(async (root, start) => {
    // A sparse file reads like any other, and needs no room on the disk.
    writeFileSync(join(root, 'huge.bin'), '')
    truncateSync(join(root, 'huge.bin'), SIZE)
    const server = await start('localserver')
    const { rss: before } = await server.memory()
    await load(`${server.url}/huge.bin`, { size: SIZE, connections: 1, requests: 1 })
    const { peak } = await server.memory()
    const added = (peak - before) / 2 ** 20
    return [
      row('Memory added by a 1 GiB static file', {
        ours: added,
        theirs: 64,
        against: 'budget',
        unit: 'MiB',
        atMost: 1,
      }),
    ]
  })
