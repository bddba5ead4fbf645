import { randomInt } from 'node:crypto'
import { createServer } from 'node:net'
import { codeOf, LocalServerError } from '../../core/errors.js'
import { Listener } from '../../core/listener.js'
import { noop } from '../../core/values.js'

/**
 * A program binds its port long after we choose it, and leaves it unbound during an outage. These ports lie below
 * those that systems lend to port 0 and to outgoing connections, so nothing takes one by chance meanwhile.
 */
const FIRST_PORT = 20_000
const PORT_COUNT = 10_000
const DRAWS = 200

export interface PortClaim {
  readonly port: number
  release(): void
}

/** A free port that no other Executor on this machine will choose until it is released. */
export async function claimPort(preferred?: number): Promise<PortClaim> {
  let cause: unknown
  for (let draw = 0; draw < DRAWS; draw++) {
    // Math.random will not do, because tests replace and seed it.
    const random = randomInt(PORT_COUNT)
    const port = (draw === 0 && preferred) || FIRST_PORT + random
    const release = await reserve(port)
    if (!release) continue
    cause = await bindError(port)
    if (!cause) return { port, release }
    release()
  }
  const range = `${FIRST_PORT} to ${FIRST_PORT + PORT_COUNT - 1}`
  throw new LocalServerError('LISTEN_FAILED', `Found no free port from ${range}. Set the option port.`, { cause })
}

/** Why a server could not listen on this loopback port, if it could not. */
export async function bindError(port: number): Promise<unknown> {
  const listener = new Listener((socket) => socket.destroy())
  const error = await listener.listen('localhost', port).then(noop, (failure: unknown) => failure)
  listener.stopAccepting()
  return error
}

/** Holds a name that the system frees when we die: an abstract socket or a named pipe. macOS has neither. */
function reserve(port: number): Promise<(() => void) | undefined> {
  const prefix = process.platform === 'linux' ? '\0' : process.platform === 'win32' ? '\\\\.\\pipe\\' : undefined
  if (prefix === undefined) return Promise.resolve(noop)
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref()
    server.on('error', (error) => resolve(codeOf(error) === 'EADDRINUSE' ? undefined : noop))
    server.listen({ path: `${prefix}localserver-port-${port}`, exclusive: true }, () => resolve(() => server.close()))
  })
}
