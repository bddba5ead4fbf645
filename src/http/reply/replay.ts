import { isBytes, noop, toBuffer } from '../../core/values.js'

export type Items = Iterable<unknown> | AsyncIterable<unknown>

export function isIterable(value: unknown): value is Items {
  return typeof value === 'object' && value !== null && (Symbol.asyncIterator in value || Symbol.iterator in value)
}

export function iterate(items: Items): Iterator<unknown> | AsyncIterator<unknown> {
  return Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]()
}

/** The replay of each one-shot stream, so that one which is given to several replies is whole in all of them. */
const replays = new WeakMap<object, () => Items>()

/** Lets any number of readers each get all of a stream that can be read only once. Items are pulled on demand, and kept. */
export function replayable(source: Items): () => Items {
  const known = replays.get(source)
  if (known)
    return known
    // A Node stream may fail before the first request reads it. The reader gets that error; the process must not.
  ;(source as Partial<NodeJS.EventEmitter>).on?.('error', noop)
  const results: Promise<IteratorResult<unknown>>[] = []
  let iterator: ReturnType<typeof iterate> | undefined
  const pull = async (): Promise<IteratorResult<unknown>> => {
    iterator ??= iterate(source)
    const { done, value } = await iterator.next()
    // A producer may fill the same buffer again.
    return done ? { done, value } : { value: isBytes(value) ? Buffer.from(toBuffer(value)) : value }
  }
  const open = (): Items => {
    let position = 0
    const next = (): Promise<IteratorResult<unknown>> => (results[position++] ??= pull())
    return { [Symbol.asyncIterator]: () => ({ next }) }
  }
  replays.set(source, open)
  return open
}
