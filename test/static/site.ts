import { mkdirSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { dirname, join } from 'node:path'
import { StaticServer } from 'localserver'
import { started, temporaryFolder } from '../support/programs.js'

/** Above the size up to which a file is read whole, and not a multiple of the chunk in which a larger one is sent. */
export const LARGE = 1_200_000

/** A name that ends in a slash is a folder. */
export function write(root, files) {
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    mkdirSync(name.endsWith('/') ? join(root, name) : dirname(join(root, name)), { recursive: true })
    if (!name.endsWith('/')) writeFileSync(join(root, name), content)
  }
  return root
}

/** A started server on a new folder. `outside` is a folder beside it whose name starts with the root's. */
export async function site(files = {}, options = {}) {
  const parent = write(temporaryFolder(), { 'site/': '', 'site-private/secret.txt': 'SECRET' })
  const root = write(join(parent, 'site'), files)
  const server = await started(new StaticServer({ root, ...options }))
  const get = (path, headers = {}, method = 'GET') => send(server, path, headers, method)
  return { server, root, outside: join(parent, 'site-private'), get }
}

/** Unlike fetch, node:http sends the path untouched, follows no redirect and unpacks nothing. */
function send({ host, port }, path, headers, method) {
  return new Promise<{ status: number; headers; bytes: Buffer; text: string }>((resolve, reject) => {
    request({ host, port, path, headers, method }, (response) => {
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks)
        resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() })
      }, reject)
    })
      .on('error', reject)
      .end()
  })
}

export function linksIn(html) {
  return [...html.matchAll(/<tr class="(?:file|folder)"><td><a href="([^"]*)"/g)].map(([, href]) => href)
}
