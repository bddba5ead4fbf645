import { connect, type NetConnectOpts } from 'node:net'
import { schedule } from '../../core/clock.js'
import { codeOf, messageOf } from '../../core/errors.js'
import { formatAddress } from '../../core/listener.js'
import { socketCount } from '../system/sockets.js'
import type { Check } from './check-runner.js'

const LOOPBACK = new Set(['127.0.0.1', '::1', 'localhost'])
const SLOWEST = 20
/** The system would wait minutes for a host that drops packets, and try again ever more rarely. */
const CONNECT_TIMEOUT = 3000
const TRIES_PER_IPV6_TRY = 4

/** With no host, either loopback family will do: a program told to use `localhost` may pick either. */
export function tcpCheck(port: number, host?: string): Check {
  let tries = 0
  return {
    description: `a connection to ${formatAddress(host ?? '127.0.0.1', port)}`,
    slowest: SLOWEST,
    gauge: host === undefined || LOOPBACK.has(host) ? socketCount : undefined,
    async attempt(signal) {
      this.finding = await refusal({ port, host: host ?? '127.0.0.1', autoSelectFamily: true }, signal)
      if (this.finding === undefined) return true
      if (host !== undefined || tries++ % TRIES_PER_IPV6_TRY !== 0) return false
      return (await refusal({ port, host: '::1' }, signal)) === undefined
    },
  }
}

export function socketCheck(path: string): Check {
  return {
    description: `a connection to the socket ${path}`,
    slowest: SLOWEST,
    async attempt(signal) {
      this.finding = await refusal({ path }, signal)
      return this.finding === undefined
    },
  }
}

/** Connects and hangs up. Resolves with what went wrong, if anything did. */
function refusal(target: NetConnectOpts, signal: AbortSignal): Promise<string | undefined> {
  if (signal.aborted) return Promise.resolve('no answer')
  return new Promise((resolve) => {
    const socket = connect(target)
    const finish = (finding?: string): void => {
      cancel()
      signal.removeEventListener('abort', giveUp)
      socket.destroy()
      resolve(finding)
    }
    const giveUp = (): void => finish('no answer')
    const cancel = schedule(CONNECT_TIMEOUT, giveUp)
    signal.addEventListener('abort', giveUp)
    socket.on('error', (error) => finish(codeOf(error) ?? messageOf(error)))
    socket.on('connect', () => {
      // When the system lends the very port that we call, TCP connects the socket to itself.
      const { localPort, remotePort, localAddress, remoteAddress } = socket
      if (localPort === undefined || localPort !== remotePort || localAddress !== remoteAddress) return finish()
      socket.resetAndDestroy()
      finish('ECONNREFUSED')
    })
  })
}
