type WebGlobal = 'fetch' | 'Request' | 'Response' | 'AbortController'

/** One of Node's own web globals. Jest's jsdom hides some and replaces others inside its sandbox. */
export function nodeGlobal<K extends WebGlobal>(name: K): (typeof globalThis)[K] {
  return process.getBuiltinModule('node:vm').runInThisContext(name)
}
