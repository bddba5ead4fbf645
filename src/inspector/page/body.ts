import type { BodyView } from '../../core/inspect/shapes.js'
import { type Child, h } from './dom.js'
import { byteSize } from './format.js'
import { formatJson } from './json.js'
import { copyButton, downloadLink, pairList, section } from './widgets.js'

/** A body under its heading, in the form that suits it. */
export function bodySection(body: BodyView | null, href?: string): Child {
  if (!body) return null
  const content = bodyContent(body)
  return section(
    'Body',
    h('div', {}, content, cutNote(body)),
    h('span', { class: 'aside' }, byteSize(body.size)),
    body.kind === 'text' && !body.cut && copyButton('Copy the body', () => body.text, true),
    href && body.kind !== 'unreadable' && downloadLink('Download the body', href, true),
  )
}

export function cutNote({ cut, size }: BodyView): Child {
  return cut && h('p', { class: 'quiet' }, `This is only the start of ${byteSize(size)}.`)
}

export function bodyContent(body: BodyView): HTMLElement {
  switch (body.kind) {
    case 'text':
      return h('pre', { class: 'code' }, formatJson(body.text, body.cut) ?? body.text)
    case 'fields':
      return pairList(body.fields)
    case 'image':
      return h('img', { class: 'picture', src: body.dataUrl, alt: 'The image in the body' })
    case 'binary':
      return h('pre', { class: 'code hex' }, hexDump(body.hex))
    case 'unreadable':
      return h('p', { class: 'quiet' }, body.reason)
  }
}

function hexDump(hex: string): string {
  const lines = (hex.match(/.{1,16}/g) ?? []).map((line, index) => {
    const pairs = line.match(/../g) ?? []
    const text = String.fromCharCode(...pairs.map((pair) => Number.parseInt(pair, 16))).replace(/[^ -~]/g, '.')
    return `${(index * 8).toString(16).padStart(4, '0')}  ${pairs.join(' ').padEnd(23)}  ${text}`
  })
  return lines.join('\n')
}
