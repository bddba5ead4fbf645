import { noop } from '../../core/values.js'
import { withoutHeaders } from '../header-list.js'
import { EMPTY_BODY } from './content.js'
import type { Items } from './replay.js'
import type { ReplySpec } from './reply.js'
import type { MemoryOrStream } from './source.js'

/** An app strips the body from its answer to HEAD, which does not make the length 0. */
const UNKNOWN_BODY: MemoryOrStream = { kind: 'stream', open: () => [] }

/** Goes by the value's form, since a Response may come from another realm or another copy of undici. */
export function isResponse(value: unknown): value is Response {
  const candidate = value as Partial<Response> | null | undefined
  return typeof candidate?.arrayBuffer === 'function' && typeof candidate.status === 'number'
}

/** The parts of a reply that a Fetch Response describes. */
export function fromResponse(
  response: Response,
  method: string,
): Pick<ReplySpec, 'status' | 'reason' | 'headers'> & { body: MemoryOrStream } {
  if (response.bodyUsed)
    throw new Error('the body of this Response was already read. Make a new Response for each request')
  if (response.status < 200) throw new Error(`a Response with the status ${response.status} cannot be sent`)
  const headers = [...response.headers].flat()
  // A Response that came from fetch has a decoded body, but still carries the headers of the encoded one.
  const stale = (name: string): boolean => ['content-encoding', 'content-length', 'transfer-encoding'].includes(name)
  return {
    status: response.status,
    reason: response.statusText || undefined,
    headers: response.url && response.headers.has('content-encoding') ? withoutHeaders(headers, stale) : headers,
    body: response.body ? streamOf(response.body) : method === 'HEAD' ? UNKNOWN_BODY : (EMPTY_BODY as MemoryOrStream),
  }
}

/** Cancels the body of what a handler returned too late to be sent, so that its producer stops. */
export function discardResponse(result: unknown): void {
  if (isResponse(result) && result.body && !result.body.locked) cancel(result.body, result.body).catch(noop)
}

function streamOf(stream: ReadableStream): MemoryOrStream {
  const open = (): Items => {
    // The stream's own iterator would hold a cancel back until the pending read has ended, which may be never.
    const reader = stream.getReader()
    const iterator = {
      next: () => reader.read() as Promise<IteratorResult<unknown>>,
      return: () => cancel(stream, reader).then(() => ({ done: true as const, value: undefined })),
    }
    return { [Symbol.asyncIterator]: () => iterator }
  }
  return { kind: 'stream', open, measure: true }
}

/**
 * Node makes a stream of the async iterable in `new Response(iterable)`. If the iterable ends after a cancel, Node
 * closes that stream again, where nothing can catch the error, and the process dies. So `close` is disarmed first.
 */
function cancel(stream: ReadableStream, owner: { cancel(): Promise<void> }): Promise<void> {
  const state = Object.getOwnPropertySymbols(stream).find(({ description }) => description === 'kState')
  const controller: object | undefined = state && Reflect.get(stream, state)?.controller
  if (controller) Object.assign(controller, { close: noop })
  return owner.cancel()
}
