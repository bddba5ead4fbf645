import type { ServerView } from '../../core/inspect/shapes.js'
import { shellWord } from '../../inspector/page/format.js'
import type { RequestView } from '../inspect/shapes.js'

/** Those that curl writes itself, and those that describe bytes which the command does not send. */
const LEFT_OUT = /^(?::.*|host|connection|content-length|content-encoding|transfer-encoding|expect)$/i

/** A terminal acts on these when they are pasted, quoted or not. */
const UNSAFE = /[^\P{Cc}\n]/u

/** A command that sends the request again. A body that cannot be pasted is read from its download. */
export function curlCommand(id: number, { method, url, headers, body }: RequestView, server: ServerView): string {
  const word = (text: string): string => shellWord(text.replace(/\p{Cc}/gu, ' '))
  const isPlainPath = url.startsWith('/') && !/[[\]{}#]|\/\./.test(url)
  const target = isPlainPath ? word(`${server.url}${url}`) : `${word(`${server.url}`)} --request-target ${word(url)}`
  const verb = method === 'HEAD' ? '--head ' : method === 'GET' && !body ? '' : `-X ${word(method)} `
  const lines = [`curl ${verb}${target}`]
  if (server.caFile) lines.push(`--cacert ${word(server.caFile)}`)
  for (const [name, value] of headers) {
    if (!LEFT_OUT.test(name)) lines.push(`-H ${word(value === '' ? `${name};` : `${name}: ${value}`)}`)
  }
  if (body) {
    const isForm = body.kind === 'fields' && !headers.some(([, value]) => /^multipart\//i.test(value))
    const text = body.kind === 'text' ? body.text : isForm ? `${new URLSearchParams(body.fields)}` : undefined
    const canPaste = text !== undefined && !body.cut && !UNSAFE.test(text)
    lines.push(canPaste ? `--data-raw ${shellWord(text)}` : `--data-binary @request-${id}`)
  }
  return lines.join(' \\\n  ')
}
