import { join } from 'node:path'
import { load } from '../load.js'
import { withFolder, writeRandomFile } from '../load-static.js'
import { row, takeTurns } from '../measure.js'

const SMALL = 10 * 1024
const LARGE_MIB = 100
const SIDES = { localserver: 'localserver', sirv: 'sirv', 'http-server': 'httpServer', serve: 'serve' }

export default () =>
  withFolder(async (root, start) => {
    writeRandomFile(join(root, 'small.bin'), SMALL)
    writeRandomFile(join(root, 'large.bin'), LARGE_MIB * 2 ** 20)
    const servers = await Promise.all(Object.entries(SIDES).map(async ([name, side]) => [name, await start(side)]))
    const rates = (path, options) =>
      takeTurns(Object.fromEntries(servers.map(([name, { url }]) => [name, () => load(url + path, options)])), {
        rounds: 5,
      })

    const { localserver: small, ...smallPeers } = await rates('/small.bin', { size: SMALL })
    const { localserver: large, ...largePeers } = await rates('/large.bin', {
      size: LARGE_MIB * 2 ** 20,
      connections: 1,
      requests: 4,
    })
    const [fastest, best] = Object.entries(largePeers).sort((a, b) => b[1] - a[1])[0]
    return [
      ...Object.entries(smallPeers).map(([against, theirs]) =>
        row('10 KiB static file, always current', {
          ours: small,
          theirs,
          against,
          unit: 'req/s',
          atLeast: against === 'sirv' ? 1.5 : 1,
        }),
      ),
      row('100 MiB static file', {
        ours: large * LARGE_MIB,
        theirs: best * LARGE_MIB,
        against: `fastest peer (${fastest})`,
        unit: 'MiB/s',
        atLeast: 1,
      }),
    ]
  })
