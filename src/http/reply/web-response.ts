import { withoutHeaders } from '../header-list.js'
import { type Body, EMPTY_BODY } from './content.js'
import type { Items } from './replay.js'
import type { ReplySpec } from './reply.js'

/** An app strips the body from its answer to HEAD, which does not make the length 0. */
const UNKNOWN_BODY: Body = { kind: 'stream', open: () => [] }

/** Recognised by its form, since a Response may come from another realm or another copy of undici. */
export function isResponse(value: unknown): value is Response {
  const candidate = value as Partial<Response> | null | undefined
  return typeof candidate?.arrayBuffer === 'function' && typeof candidate.status === 'number'
}

/** The parts of a reply that a Fetch Response describes. */
export function fromResponse(
  response: Response,
  method: string,
): Pick<ReplySpec, 'status' | 'reason' | 'headers' | 'body'> {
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
    body: response.body ? streamOf(response.body, response.url === '') : method === 'HEAD' ? UNKNOWN_BODY : EMPTY_BODY,
  }
}

function streamOf(stream: ReadableStream, isMadeHere: boolean): Body {
  const open = (): Items => {
    // Node makes a byte stream of an async iterable, and crashes if that ends after a cancel. So there, a cancel
    // waits for the pending read. Any other is cancelled at once, which the stream's own iterator could not do.
    const cancelWaits = isMadeHere && isByteStream(stream)
    const reader = stream.getReader()
    let reading: Promise<unknown> | undefined
    const iterator = {
      next(): Promise<IteratorResult<unknown>> {
        reading = reader.read()
        return reading as Promise<IteratorResult<unknown>>
      },
      async return(): Promise<IteratorResult<unknown>> {
        if (cancelWaits) await reading
        await reader.cancel()
        return { done: true, value: undefined }
      },
    }
    return { [Symbol.asyncIterator]: () => iterator }
  }
  return { kind: 'stream', open, measure: true }
}

function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock()
    return true
  } catch {
    return false
  }
}
