import type { ListRow } from '../../core/inspect/shapes.js'
import { h } from './dom.js'
import { shortTime } from './format.js'
import { kindOf } from './kinds.js'

/** What one row of the list shows. */
export function rowContent(row: ListRow, namesServer: boolean): HTMLElement[] {
  const { label, title, mark, note } = kindOf(row).row(row, namesServer)
  return [
    h('span', { class: `kind ${row.protocol}` }, label),
    h('span', { class: 'line' }, title, mark),
    h(
      'span',
      { class: 'line second' },
      h('span', { class: 'grow' }, namesServer && row.server, namesServer && note && ' · ', note),
      h('time', {}, shortTime(row.at)),
    ),
  ]
}
