// The load generator of every benchmark, and a way to give a server a process of its own.
//
//   const server = await serveApart(import.meta.url, 'ours', folder)
//   const rate = await load(`${server.url}/file.txt`, { connections: 16 })
//   await server.stop()
import { fork } from 'node:child_process'
import { once } from 'node:events'

const LOOPBACK = ['127.0.0.1', '[::1]', 'localhost']
const LONGEST_RUN = 60_000

/**
 * Requests a second that keep-alive connections get from `url`, each with one request in flight. They come from a new
 * process. It rejects for a wrong status or size, a closed connection, or a run that takes over a minute.
 *
 * - `connections` (16), `method`, `headers` and `body` describe the load.
 * - `status` (200) and, if given, `size` (bytes in the body) are checked on every reply.
 * - `duration` (1000 ms) is timed after `warmUp` (200 ms). With `requests`, just that many are sent and timed instead.
 */
export async function load(url, options = {}) {
  const { protocol, hostname } = new URL(url)
  if (protocol !== 'http:' || !LOOPBACK.includes(hostname)) throw new Error(`${url} is not plain HTTP on loopback`)
  const child = fork(new URL('load-client.js', import.meta.url), { execArgv: [], timeout: LONGEST_RUN })
  try {
    return await ask(child, { url: `${url}`, ...options }, `The load on ${url}`)
  } finally {
    await end(child)
  }
}

/**
 * Calls the export `name` of the module at `moduleUrl` with `args` (JSON) in a new process. That function returns a
 * started server with a `url`, or a node:http server that is not yet listening. The process ends with its parent.
 * `memory()` gives the bytes resident there now (`rss`), at most so far (`peak`), and in the heap after a collection.
 */
export async function serveApart(moduleUrl, name, ...args) {
  const child = fork(new URL('load-server.js', import.meta.url), { execArgv: ['--expose-gc'] })
  const url = await ask(child, { moduleUrl: `${moduleUrl}`, name, args }, `The server ${name}`)
  return { url, memory: () => ask(child, 'memory', `The server ${name}`), stop: () => end(child) }
}

function ask(child, question, subject) {
  return new Promise((resolve, reject) => {
    const ended = (code, signal) => reject(new Error(`${subject} ended with ${signal ?? `code ${code}`}`))
    child.once('close', ended).once('message', ({ answer, problem }) => {
      child.off('close', ended)
      if (problem) reject(new Error(`${subject} failed: ${problem}`))
      else resolve(answer)
    })
    child.send(question)
  })
}

async function end(child) {
  if (child.kill('SIGKILL')) await once(child, 'exit')
}
