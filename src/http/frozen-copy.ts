import { types } from 'node:util'
import { isBytes, toBuffer } from '../core/values.js'

/**
 * A deep copy of what goes into JSON, frozen so that a change throws where it would otherwise do nothing.
 * Bytes and dates cannot be frozen, and are only copied. `value` has no cycles.
 */
export function frozenCopy<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value
  if (isBytes(value)) return copyOfBytes(value) as T
  if (types.isDate(value)) return new Date(value) as T
  if (types.isBoxedPrimitive(value)) return value
  const { toJSON } = value as { toJSON?: unknown }
  return copyOfMembers(typeof toJSON === 'function' ? toJSON.call(value) : value) as T
}

function copyOfMembers(data: unknown): unknown {
  if (typeof data !== 'object' || data === null) return data
  if (Array.isArray(data)) return Object.freeze(data.map(frozenCopy))
  const members = Object.entries(data).filter(([, member]) => typeof member !== 'function')
  return Object.freeze(Object.fromEntries(members.map(([key, member]) => [key, frozenCopy(member)])))
}

function copyOfBytes(bytes: ArrayBufferView | ArrayBuffer): ArrayBufferView | ArrayBuffer {
  if (!ArrayBuffer.isView(bytes)) return bytes.slice(0)
  if (Buffer.isBuffer(bytes)) return Buffer.from(bytes)
  const View = bytes.constructor as new (buffer: ArrayBuffer) => ArrayBufferView
  return new View(new Uint8Array(toBuffer(bytes)).buffer)
}
