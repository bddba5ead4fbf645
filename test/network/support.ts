import dns from 'node:dns'
import { once } from 'node:events'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { FakeNetwork } from 'localserver'
import { onTestFinished } from 'vitest'
import { started } from '../support/programs.js'

export { textAt } from '../cli/support.js'

/** A running network that is not verified, for a test that makes it block calls. */
export const network = (options = {}) => started(new FakeNetwork(options))

/** The error beneath a failed `fetch`. */
export const causeAt = (url) =>
  fetch(url).then(
    (response) => Promise.reject(new Error(`It answered ${response.status}.`)),
    (error) => error.cause,
  )

/** Lets names under `.real.test` stand for real hosts, by resolving them to loopback. Call it before a network starts. */
export function resolveRealHosts() {
  const { lookup } = dns
  dns.lookup = (name, ...rest) => lookup(name.endsWith('.real.test') ? '127.0.0.1' : name, ...rest)
  onTestFinished(() => {
    dns.lookup = lookup
  })
}

/** All that a server sends to a client that says nothing. */
export async function greetingAt(host, port) {
  const socket = connect(port, host)
  await once(socket, 'connect')
  return text(socket)
}

/** The fakes that the clients of clients.js call. */
export async function fakeShop(network) {
  const origins = [
    'https://api.shop.test',
    'http://plain.shop.test',
    'smtp://smtp.shop.test:587',
    'smtps://smtp.shop.test',
  ]
  const [api, plain, submission, smtps] = await Promise.all(origins.map((origin) => network.fake(origin)))
  for (const server of [api, plain]) server.get('/hello').text('hello')
  for (const server of [api, plain]) server.websocket('/live').greet('hello')
  for (const path of ['/v1/customers/c', '/v1/models/m', '/user']) api.get(path).json({ id: 'hello' })
  return { api, plain, submission, smtps }
}
