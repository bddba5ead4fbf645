import { nextTick, nextTurn } from '../../core/clock.js'
import { orNull } from '../../core/values.js'
import type { Exchange } from '../transport/exchange.js'

type Method = (...args: unknown[]) => unknown

/** The methods of a response that throw when they are misused. */
const METHODS = [
  'addTrailers',
  'appendHeader',
  'end',
  'flushHeaders',
  'removeHeader',
  'setHeader',
  'setHeaders',
  'write',
  'writeEarlyHints',
  'writeHead',
] as const

/** The errors that responses threw in this turn of the event loop. */
const thrown = new Map<unknown, Exchange>()

/**
 * A misused response still throws, so that an app can catch the error as it does in production. Where the app does
 * not, as in a timer or a callback, the error fails the exchange and not the process that runs the tests.
 */
export function catchStrayErrors(exchange: Exchange): void {
  const res = exchange.res as unknown as Record<string, Method | undefined>
  const watched =
    (method: Method): Method =>
    (...args) => {
      try {
        return Reflect.apply(method, res, args)
      } catch (error) {
        expectUncaught(error, exchange)
        throw error
      }
    }
  for (const name of METHODS) res[name] &&= watched(res[name])
  // HTTP/2 refuses a wrong status as soon as it is assigned.
  const status = Object.getOwnPropertyDescriptor(res, 'statusCode')
  if (status?.set) Object.defineProperty(res, 'statusCode', { ...status, set: watched(status.set) })
}

/** Takes the process's uncaught errors until the turn is over, unless something else, such as a domain, has them. */
function expectUncaught(error: unknown, exchange: Exchange): void {
  if (thrown.size === 0) {
    if (orNull(() => process.setUncaughtExceptionCaptureCallback(onUncaught)) === null) return
    void nextTurn().then(stopCapturing)
  }
  thrown.set(error, exchange)
}

function onUncaught(error: unknown): void {
  const exchange = thrown.get(error)
  if (exchange) {
    exchange.fail(error)
    return
  }
  stopCapturing()
  nextTick(() => {
    throw error
  })
}

function stopCapturing(): void {
  if (thrown.size > 0) process.setUncaughtExceptionCaptureCallback(null)
  thrown.clear()
}
