// The sides and the files of the static benchmarks. No side logs or compresses, and each runs as a library, without
// what its command adds.
import { randomBytes } from 'node:crypto'
import { appendFileSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { serveApart } from './load.js'

/** With its defaults: it records every request, and looks at the disk for each. */
export async function localserver(root) {
  const { StaticServer } = await import('../dist/index.mjs')
  return new StaticServer({ root }).start()
}

/** In production mode, its fastest, which lists the folder once and does not notice later changes. */
export async function sirv(root) {
  return createServer((await import('sirv')).default(root))
}

export async function httpServer(root) {
  return (await import('http-server')).createServer({ root }).server
}

export async function serve(root) {
  const { default: handler } = await import('serve-handler')
  return createServer((request, response) => handler(request, response, { public: root, cleanUrls: false }))
}

/** Calls `use` with a new folder and a function that starts a side on it. Both are gone afterwards. */
export async function withFolder(use) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'localserver-bench-')))
  const servers = []
  try {
    return await use(root, async (side) => {
      servers.push(await serveApart(import.meta.url, side, root))
      return servers.at(-1)
    })
  } finally {
    await Promise.all(servers.map((server) => server.stop()))
    rmSync(root, { recursive: true })
  }
}

export function writeRandomFile(path, size) {
  const block = randomBytes(Math.min(size, 1024 * 1024))
  writeFileSync(path, '')
  for (let written = 0; written < size; written += block.length) appendFileSync(path, block.subarray(0, size - written))
}
