import { h } from '../../inspector/page/dom.js'
import { notice } from '../../inspector/page/widgets.js'

/** `query page: expected "2", got "1"`. A quoted value may itself hold ", got ". */
const DIFFERENCE = /^(.+?): expected ("(?:[^"\\]|\\.)*"|.+?), got (.+)$/

export function missNotice(explanation: string): HTMLElement {
  return differenceNotice('No route matches this request', explanation.split('\n').slice(1))
}

export function breachNotice(explanation: string): HTMLElement {
  return differenceNotice('This does not fit the API', explanation.split('\n'))
}

/** The server's explanation, with its differences as a table. A line in any other form is shown as it is. */
function differenceNotice(title: string, lines: readonly string[]): HTMLElement {
  const rows = lines.filter((line) => line.startsWith(' ')).map((line) => differenceRow(line.trim()))
  const [nearest, ...others] = lines.filter((line) => !line.startsWith(' '))
  const titles = ['Where', 'Expected', 'Got'].map((each) => h('th', { scope: 'col' }, each))
  return notice(
    title,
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
