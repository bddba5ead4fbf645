import { stringifyJson } from '../../core/json.js'
import { checkValue, type Rule } from '../../core/options.js'
import * as is from '../../core/rules.js'
import { type Body, opener, type StreamSource } from './content.js'
import { type Items, isIterable, iterate } from './replay.js'

/** One server-sent event. A string is its `data`, and `data` that is not a string is sent as JSON. */
export type ServerSentEvent =
  | string
  | {
      data?: unknown
      event?: string | undefined
      id?: string | number | bigint | undefined
      /** Milliseconds that the client should wait before it reconnects. */
      retry?: number | undefined
      comment?: string | undefined
    }

const line = is.rule('one line of text', (value) => typeof value === 'string' && !/[\r\n\0]/.test(value), {
  type: 'string',
})

const eventRule = is.either(
  is.string,
  is.shape({
    data: is.anything,
    event: line,
    id: is.either(line, is.number, is.bigInt),
    retry: is.integer(0),
    comment: is.string,
  }),
)

/** @internal */
export const eventsRule: Rule = is.either(
  is.arrayOf(eventRule, 'a list of events'),
  is.rule('an iterable', isIterable),
  is.func,
)

/** @internal */
export function eventsBody(events: StreamSource<ServerSentEvent>): Body {
  const fixed = Array.isArray(events) ? events.map(formatEvent) : undefined
  if (fixed) return { kind: 'stream', type: 'text/event-stream', open: () => fixed }
  const open = opener(events)
  return { kind: 'stream', type: 'text/event-stream', open: async (...args) => formatEach(await open(...args)) }
}

/** Formats each event. This is no generator, because a generator would hold back `return` while the producer is waiting. */
function formatEach(events: Items): Items {
  const inner = iterate(events)
  const iterator: AsyncIterator<unknown> = {
    async next() {
      const result = await inner.next()
      if (result.done) return result
      checkValue('sse()', 'event', result.value, eventRule)
      return { value: formatEvent(result.value as ServerSentEvent) }
    },
    return: async () => (await inner.return?.()) ?? { done: true, value: undefined },
  }
  return { [Symbol.asyncIterator]: () => iterator }
}

function formatEvent(given: ServerSentEvent): string {
  const { comment, event, id, retry, data } = typeof given === 'string' ? { data: given } : given
  const fields = { '': comment, event, id, retry, data: typeof data === 'string' ? data : stringifyJson(data) }
  const lines = Object.entries(fields).flatMap(([name, value]) =>
    value === undefined ? [] : `${value}`.split(/\r\n?|\n/).map((part) => `${name}: ${part}\n`),
  )
  return `${lines.join('')}\n`
}
