import { h } from '../../inspector/page/dom.js'
import { notice } from '../../inspector/page/widgets.js'

/** `query page: expected "2", got "1"`. A quoted value may itself hold ", got ". */
const DIFFERENCE = /^(.+?): expected ("(?:[^"\\]|\\.)*"|.+?), got (.+)$/

/** The server's explanation of a miss, with its differences as a table. A line in any other form is shown as it is. */
export function missNotice(explanation: string): HTMLElement {
  const [, ...lines] = explanation.split('\n')
  const rows = lines.filter((line) => line.startsWith(' ')).map((line) => differenceRow(line.trim()))
  const [nearest, ...others] = lines.filter((line) => !line.startsWith(' '))
  const titles = ['Where', 'Expected', 'Got'].map((title) => h('th', { scope: 'col' }, title))
  return notice(
    'No route matches this request',
    nearest && h('p', {}, nearest),
    rows.length > 0 && h('table', {}, h('thead', {}, h('tr', {}, ...titles)), h('tbody', {}, ...rows)),
    ...others.map((line) => h('p', {}, line)),
  )
}

function differenceRow(line: string): HTMLElement {
  const [, where, expected, actual] = DIFFERENCE.exec(line) ?? []
  if (where === undefined) return h('tr', {}, h('td', { colspan: 3 }, line))
  const cells = [h('td', { class: 'expected' }, expected), h('td', { class: 'actual' }, actual)]
  return h('tr', {}, h('th', { scope: 'row' }, where), ...cells)
}
