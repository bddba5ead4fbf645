import { ServerResponse } from 'node:http'
import { nextTick, nextTurn } from '../../core/clock.js'
import { orNull } from '../../core/values.js'
import type { Exchange } from '../transport/exchange.js'

type Method = (...args: unknown[]) => unknown
type Methods = Record<string, Method | undefined>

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
  const res = exchange.res as unknown as Methods
  for (const name of METHODS) res[name] &&= watched(exchange, res[name])
  // HTTP/2 refuses a wrong status as soon as it is assigned.
  const status = Object.getOwnPropertyDescriptor(res, 'statusCode')
  if (status?.set) Object.defineProperty(res, 'statusCode', { ...status, set: watched(exchange, status.set) })
}

/** Does the same for the methods that a framework and its middleware have since given the response, or replaced. */
export function catchFrameworkErrors(exchange: Exchange): void {
  const res = exchange.res as unknown as Methods
  for (const name of new Set([...METHODS, ...addedMethodsOf(res)])) {
    // A sub-app of Express swaps the prototype again, so an inherited method is looked up at each call.
    const inherited: Method = (...args) => Reflect.apply(Object.getPrototypeOf(res)[name], res, args)
    if (res[name]) res[name] = watched(exchange, Object.hasOwn(res, name) ? res[name] : inherited)
  }
}

/** The methods of the prototypes that stand between a response and Node's class. */
function addedMethodsOf(object: object): string[] {
  const prototype: object = Object.getPrototypeOf(object)
  if (!Object.prototype.isPrototypeOf.call(ServerResponse.prototype, prototype)) return []
  const members = Object.entries(Object.getOwnPropertyDescriptors(prototype))
  const own = members.filter(([name, { value }]) => typeof value === 'function' && !/^(?:app|constructor)$/.test(name))
  return [...own.map(([name]) => name), ...addedMethodsOf(prototype)]
}

function watched(exchange: Exchange, method: Method): Method {
  return (...args) => {
    try {
      return Reflect.apply(method, exchange.res, args)
    } catch (error) {
      expectUncaught(error, exchange)
      throw error
    }
  }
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
