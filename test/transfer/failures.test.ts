/** Runs each row of the guide's two tables of failures, and checks what each client reports against its cell. */
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { FtpServer, SftpServer } from 'localserver'
import { describe, expect, test } from 'vitest'
import { parse } from 'yaml'
import { python } from '../ftp/support.js'
import { projectRoot, started, temporaryFolder } from '../support/programs.js'
import { curl, fileClient, sftpBatch } from '../support/transfer.js'

const CONTENT = '0123456789'

/** Each client does the operation `at`, and resolves with what it reports. */
const CLIENTS = {
  'basic-ftp': library,
  'ssh2-sftp-client': library,

  async curl(server, at, context) {
    const args = {
      upload: ['-T', '-', `${server.url}/new`],
      download: [`${server.url}/a`],
      rename: ['-Q', 'RNFR a', '-Q', 'RNTO b', server.url],
      delete: ['-Q', 'DELE a', server.url],
    }
    return `exit ${(await curl(context, args[at] ?? [server.url], { input: CONTENT })).code}`
  },

  ftplib(server, at, context) {
    const calls = {
      upload: `storbinary('STOR new', io.BytesIO(b'${CONTENT}'))`,
      download: "retrbinary('RETR a', len)",
      rename: "rename('a', 'b')",
      delete: "delete('a')",
    }
    const source = `
try:
    connect(given).${calls[at] ?? 'nlst()'}
    result = 'success'
except Exception as error:
    result = f'{type(error).__name__}: {error}'`
    return python(context, source, server.port)
  },

  async sftp(server, at, context) {
    const cwd = temporaryFolder()
    writeFileSync(join(cwd, 'new'), CONTENT)
    const lines = { upload: 'put new', download: 'get a', rename: 'rename a b', delete: 'rm a' }
    const { code, stderr } = await sftpBatch(context, server, [lines[at] ?? 'ls /'], { cwd })
    return `exit ${code} ${stderr}`
  },
}

async function library(server, at) {
  const calls = {
    upload: (client) => client.put('/new', CONTENT),
    download: (client) => client.get('/a'),
    rename: (client) => client.rename('/a', '/b'),
    delete: (client) => client.remove('/a'),
  }
  const done = fileClient(server).then(calls[at] ?? ((client) => client.list('/')))
  return done.then(
    () => 'success',
    (error) => `code ${error.code} ${error.message}`,
  )
}

const tables = readFileSync(join(projectRoot, 'docs/ftp.md'), 'utf8')
  .match(/^\| `fail\(\)` \|.*\n(?:\|.*\n)+/gm)
  .map((table) =>
    table
      .trim()
      .split('\n')
      .map((line) => line.slice(2, -2).split(' | ')),
  )

describe.for([FtpServer, SftpServer])('$name', (Server) => {
  const [[, ...clients], , ...rows] = tables[Server === FtpServer ? 0 : 1]

  test.for(rows)('%s', async ([script, ...cells], context) => {
    const failure = parse(`{ ${script.slice(1, -1)} }`)
    const server = await started(new Server({ files: { a: CONTENT } }).fail(failure))
    const reports = await Promise.all(clients.map((name) => CLIENTS[name](server, failure.at, context)))
    for (const [index, cell] of cells.entries()) {
      for (const [, quoted] of cell.matchAll(/`(.*?)`/g)) expect(reports[index], clients[index]).toContain(quoted)
      expect(cell).toContain('`')
    }
    expect([server.uploads, `${server.files.read('/a')}`]).toEqual([[], CONTENT])
  })
})
