import type { BodyView, ListRow } from '../../core/inspect/shapes.js'
import { recordPath } from '../../inspector/page/api.js'
import { cutNote } from '../../inspector/page/body.js'
import { type Child, h } from '../../inspector/page/dom.js'
import { byteSize, fullTime } from '../../inspector/page/format.js'
import { icon } from '../../inspector/page/icons.js'
import { copyButton, downloadLink, notice, outsideLink, pairList, pairSection } from '../../inspector/page/widgets.js'
import { splitAtUrls } from '../content/urls.js'
import type { MessageView } from '../inspect/shapes.js'
import { htmlPreview } from './preview.js'
import { tabs } from './tabs.js'

/** One mail, with a tab for each way to look at it. */
export function messagePane(entry: ListRow, view: MessageView): HTMLElement {
  const path = `/api${recordPath(entry, 'messages')}`
  const { html, text, links, attachments, source } = view
  const heading = h(
    'header',
    { class: 'heading' },
    h('h2', {}, view.subject || '(no subject)'),
    downloadLink('Download .eml', `${path}/raw`),
    h('p', {}, [`${entry.server} #${entry.id}`, fullTime(entry.at), byteSize(source?.size ?? 0)].join(' · ')),
    pairList(view.people, 'people'),
  )
  return h(
    'article',
    { class: 'mail' },
    heading,
    view.parseError !== null && notice('This mail could not be parsed whole', h('p', {}, view.parseError)),
    ...tabs([
      { name: 'HTML', render: html ? () => htmlPreview(html, attachments, path) : undefined },
      { name: 'Text', render: text ? () => textPanel(text, 'prose', withLinks) : undefined },
      {
        name: 'Headers',
        render: () => panel(pairSection('Headers', view.headers), pairSection('Envelope', view.envelope)),
      },
      { name: 'Source', render: source ? () => textPanel(source, 'code', (raw) => [raw]) : undefined },
      {
        name: 'Links',
        count: links.length,
        render: links.length > 0 ? () => itemList(links.map(linkItem)) : undefined,
      },
      {
        name: 'Attachments',
        count: attachments.length,
        render: attachments.length > 0 ? () => itemList(attachments.map(attachmentItem(path))) : undefined,
      },
    ]),
  )
}

function panel(...content: Child[]): HTMLElement {
  return h('div', { class: 'padded' }, ...content)
}

function textPanel(body: BodyView, className: string, render: (text: string) => Child[]): HTMLElement {
  return panel(h('pre', { class: className }, ...render(body.kind === 'text' ? body.text : '')), cutNote(body))
}

function withLinks(text: string): Child[] {
  return Array.from(splitAtUrls(text), (piece) => (piece.isUrl ? outsideLink(piece.text) : piece.text))
}

function itemList(items: readonly HTMLElement[]): HTMLElement {
  const list = h('ul', { class: 'items' })
  for (const item of items) list.append(item)
  return panel(list)
}

function linkItem(url: string): HTMLElement {
  return h(
    'li',
    {},
    h('code', { class: 'grow' }, outsideLink(url)),
    copyButton('Copy the link', () => url, true),
  )
}

function attachmentItem(path: string): (file: MessageView['attachments'][0], index: number) => HTMLElement {
  return ({ filename, contentType, size, cid }, index) => {
    const href = `${path}/attachments/${index}`
    const facts = [contentType, byteSize(size), cid && `cid:${cid}`].filter(Boolean).join(' · ')
    const label = h('span', { class: 'grow' }, h('b', {}, filename), h('small', {}, facts))
    return h('li', {}, icon('file'), label, downloadLink(`Download ${filename}`, href, true))
  }
}
