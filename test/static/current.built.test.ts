import { describe, expect, test } from 'vitest'
import { runNode, temporaryFolder } from '../support/programs.js'
import { LARGE } from './site.js'

describe.for([10, LARGE])('a file of %i bytes', (size) => {
  test.for([10, 1000])('is current where file times step by %i ms', async (tick) => {
    const result = await runNode(`
    import fs from 'node:fs'
    import { StaticServer } from 'localserver'
    const { fstatSync } = fs
    fs.fstatSync = (fd) => {
      const stats = fstatSync(fd)
      for (const time of ['mtimeMs', 'ctimeMs']) stats[time] -= stats[time] % ${tick}
      return stats
    }
    const server = await new StaticServer().start(${JSON.stringify(temporaryFolder())})
    const statuses = new Set()
    let etag = '""'
    for (const letter of '${tick > 10 ? 'abc' : 'abcdefghijklmnopqrstuvwxyz'}') {
      fs.writeFileSync(server.root + '/a', letter.repeat(${size}))
      const response = await fetch(server.urlFor('/a'), { method: 'HEAD', headers: { 'if-none-match': etag } })
      statuses.add(response.status)
      etag = response.headers.get('etag')
    }
    await server.stop()
    console.log(...statuses)`)
    expect(result).toMatchObject({ stdout: '200\n', stderr: '' })
  })
})
