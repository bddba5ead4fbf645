import type { Entry } from '../view/shapes.js'
import { type Child, h } from './dom.js'
import { counted, shortTime } from './format.js'
import { icon } from './icons.js'
import { statusBadge } from './widgets.js'

/** What one row of the list shows. */
export function rowContent(entry: Entry, namesServer: boolean): HTMLElement[] {
  const lines = (kind: Child, title: HTMLElement, mark: Child, note: Child): HTMLElement[] => [
    h('span', { class: `kind ${entry.kind}` }, kind),
    h('span', { class: 'line' }, title, mark),
    h(
      'span',
      { class: 'line second' },
      h('span', { class: 'grow' }, namesServer && entry.server, namesServer && note && ' · ', note),
      h('time', {}, shortTime(entry.at)),
    ),
  ]
  if (entry.kind === 'message') {
    const { subject, snippet, attachments, to } = entry
    const label = counted(attachments, 'attachment')
    const files = attachments > 0 && h('span', { class: 'files', title: label }, icon('file'), `${attachments}`)
    const title = h(
      'span',
      { class: 'grow subject' },
      subject || '(no subject)',
      ' ',
      h('span', { class: 'snippet' }, snippet),
    )
    return lines(icon('mail'), title, files, `to ${to}`)
  }
  const { method, url, status, trouble } = entry
  const note = trouble ? h('span', { class: 'trouble' }, trouble) : !namesServer && `#${entry.id}`
  return lines(method, h('span', { class: 'grow path' }, url), statusBadge(status), note)
}
