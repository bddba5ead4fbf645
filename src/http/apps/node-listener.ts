import { noop } from '../../core/values.js'
import { replayBody } from '../transport/collect-body.js'
import type { Exchange } from '../transport/exchange.js'
import type { NodeListener } from './app.js'
import { takeOverHead } from './head.js'

export async function runNodeListener(exchange: Exchange, listener: NodeListener): Promise<void> {
  const { req, res } = exchange
  if (exchange.over) return
  const { body } = exchange.request
  if (exchange.http2) {
    for (const object of [req, res]) pinMethods(object)
    // HTTP/2 needs no length, but Express takes a request without one to have no body.
    if (body.length > 0) req.headers['content-length'] ??= `${body.length}`
  }
  replayBody(req, body)
  res.on('error', noop)
  takeOverHead(exchange)
  await listener(req, res)
}

/** Express swaps in the prototypes of HTTP/1, whose methods would crash the process on an HTTP/2 object. */
function pinMethods(object: object): void {
  const { constructor: _, ...descriptors } = Object.getOwnPropertyDescriptors(Object.getPrototypeOf(object))
  for (const key of Reflect.ownKeys(descriptors)) {
    if (!Object.hasOwn(object, key))
      Object.defineProperty(object, key, descriptors[key as string] as PropertyDescriptor)
  }
  const { _destroy } = object as { _destroy?: unknown }
  if (_destroy) Object.assign(object, { _destroy })
}
