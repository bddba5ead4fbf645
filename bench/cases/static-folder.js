import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { load } from '../load.js'
import { withFolder } from '../load-static.js'
import { row, takeTurns } from '../measure.js'

const FEW = 2000
const MANY = FEW * 10

export default () =>
  withFolder(async (root, start) => {
    for (const count of [FEW, MANY]) {
      mkdirSync(join(root, `${count}`))
      for (let index = 0; index < count; index++) writeFileSync(join(root, `${count}`, `Photo ${index}.jpg`), '')
    }
    const { url } = await start('localserver')
    // Both sides list the same number of files in all, so that noise weighs on them alike.
    const listing = (count) => async () =>
      1000 / (await load(`${url}/${count}/`, { connections: 1, requests: MANY / count }))
    const { few, many } = await takeTurns({ few: listing(FEW), many: listing(MANY) }, { rounds: 21 })
    return [
      row('Listing 20,000 files in a folder', {
        ours: many,
        theirs: few,
        against: '2,000 files',
        unit: 'ms',
        atMost: 12,
      }),
    ]
  })
