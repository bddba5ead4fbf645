/**
 * Node's own web classes. Jest's jsdom hides some and replaces others inside its sandbox, so they are taken from
 * outside it. Reading one makes Node load its whole fetch implementation, so each is read only when it is needed.
 */
import { runInThisContext } from 'node:vm'

type WebGlobal = 'fetch' | 'Request' | 'Response' | 'Headers' | 'FormData' | 'AbortController' | 'Event'

export function nodeGlobal<K extends WebGlobal>(name: K): (typeof globalThis)[K] {
  return runInThisContext(name)
}
