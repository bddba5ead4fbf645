import { request as plainRequest } from 'node:http'
import { connect as connectHttp2 } from 'node:http2'
import { request as secureRequest } from 'node:https'
import { onTestFinished } from 'vitest'
import { need, run } from './programs.js'
import { exchange } from './wire.js'

/** `fetch` of a path on a plain or a secure server. */
export function call(server, path = '/', init = {}): Promise<Response> {
  return (server.url.startsWith('https') ? server.fetch : fetch)(server.url + path, init)
}

export async function textOf(server, path = '/', init = {}): Promise<string> {
  return (await call(server, path, init)).text()
}

export async function statusOf(server, path = '/', init = {}): Promise<number> {
  const response = await call(server, path, init)
  await response.arrayBuffer()
  return response.status
}

export function postJson(json: unknown) {
  return { method: 'POST', body: JSON.stringify(json), headers: { 'content-type': 'application/json' } }
}

/** One request by node:http or node:https, on a connection of its own. */
export function nodeRequest(server, path = '/', { body, ...options } = {}) {
  const secure = server.url.startsWith('https')
  return new Promise<{ status; reason; headers; rawHeaders; body: Buffer }>((resolve, reject) => {
    const settings = { agent: false, path, ...(secure && { ca: server.ca }), ...options }
    const request = (secure ? secureRequest : plainRequest)(server.url, settings, (response) => {
      const { statusCode: status, statusMessage: reason, headers, rawHeaders } = response
      response
        .toArray()
        .then((parts) => resolve({ status, reason, headers, rawHeaders, body: Buffer.concat(parts) }), reject)
    })
    request.on('error', reject).end(body)
  })
}

export function curl(context, server, path = '/', args: string[] = []) {
  const trust = server.url.startsWith('https') ? ['--cacert', server.caFile] : []
  return run(need(context, 'curl'), ['-sS', ...trust, ...args, server.url + path])
}

/** The exact reply to one request, without its Date line. */
export async function rawReply(server, line = 'GET / HTTP/1.1', headers = '', body = ''): Promise<string> {
  const reply = await exchange(server, `${line}\r\nHost: test\r\nConnection: close\r\n${headers}\r\n${body}`)
  return reply.replace(/Date: .*\r\n/, '')
}

/** An HTTP/2 connection that is closed after the test, and a function that sends a request on it. */
export function http2Client(server) {
  const session = connectHttp2(server.url, { ca: server.ca }).on('error', () => {})
  onTestFinished(() => session.destroy())
  const send = (path = '/', headers = {}, body?: string | Buffer) =>
    new Promise<{ headers; text: string }>((resolve, reject) => {
      const stream = session.request({ ':path': path, ...(body && { ':method': 'POST' }), ...headers })
      const parts = []
      let received
      stream.on('response', (head) => {
        received = head
      })
      stream.on('data', (part) => parts.push(part)).on('error', reject)
      stream.on('close', () =>
        received && !stream.rstCode
          ? resolve({ headers: received, text: Buffer.concat(parts).toString() })
          : reject(Object.assign(new Error('closed'), { code: `closed with ${stream.rstCode}` })),
      )
      if (body) stream.end(body)
    })
  return { session, send }
}

/** A promise with its resolver, since Node 20 has no Promise.withResolvers. */
export function deferred<T = void>() {
  let resolve: (value: T) => void
  const promise = new Promise<T>((done) => {
    resolve = done
  })
  return { promise, resolve }
}

/** What a call throws or rejects with. Fails if it does neither. */
export async function failureOf(work) {
  try {
    await (typeof work === 'function' ? work() : work)
  } catch (error) {
    return error
  }
  throw new Error('Expected a failure, but there was none')
}
