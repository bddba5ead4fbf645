import { refuseSwagger } from '../document/content.js'
import type { DocumentNode } from '../document/node.js'
import type { Operation } from '../document/operation.js'
import { follow } from '../document/refs.js'

/** The keys of an operation's responses, such as `200`, `4XX` and `default`. */
export function statusKeysOf({ node }: Operation): string[] {
  return node
    .get('responses')
    .entries()
    .flatMap(([key]) => (key.startsWith('x-') ? [] : key))
}

/** The response for a status: its own, else that of its class, else the default one. */
export function responseFor({ node }: Operation, status: number): DocumentNode | undefined {
  const digit = Math.floor(status / 100)
  const keys = [`${status}`, `${digit}XX`, `${digit}xx`, 'default']
  const response = keys.map((key) => node.get('responses').get(key)).find(({ exists }) => exists)
  const followed = response && follow(response)
  if (followed && !followed.get('content').exists) refuseSwagger(followed.get('schema'), 'content and a media type')
  return followed
}

/** The lowest status that the operation has. A `default` response stands for success only if no 2xx or 3xx does. */
export function successOf(operation: Operation): number {
  const keys = statusKeysOf(operation)
  const statuses = keys.map((key) => Number(key.replace(/x/gi, '0'))).filter((status) => status >= 200 && status < 600)
  const lowest = Math.min(...statuses)
  return statuses.length === 0 || (lowest >= 400 && keys.includes('default')) ? 200 : lowest
}

/** The headers of a response. OpenAPI says to ignore one that is named Content-Type. */
export function headersOf(response: DocumentNode): [name: string, header: DocumentNode][] {
  const entries = response
    .get('headers')
    .entries()
    .filter(([name]) => !/^content-type$/i.test(name))
  return entries.map(([name, header]) => [name, follow(header)])
}
