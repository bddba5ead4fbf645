import type { ServerView } from '../../core/inspect/shapes.js'
import { h } from './dom.js'
import { counted, shellWord } from './format.js'
import { icon } from './icons.js'
import { kindOf } from './kinds.js'
import { copyButton } from './widgets.js'

export type ServerCard = Omit<ServerView, 'count' | 'firstId'>

/** What shows while no entry is open: where each server is, and how to send it something. */
export function overview(servers: readonly ServerCard[], isEmpty: boolean): HTMLElement {
  const awaited = [...new Set(servers.map((server) => kindOf(server).awaited))].join(' and ')
  const where = servers.length > 1 ? 'these addresses' : 'this address'
  const [title, lead] =
    servers.length === 0
      ? ['No servers to show', 'This inspector was given no server that keeps records.']
      : isEmpty
        ? [`Waiting for ${awaited}`, `Point your app at ${where}. What it sends appears here at once.`]
        : ['Servers', 'Choose an entry in the list to see it in full.']
  const api = h('a', { href: '/api/servers' }, `${location.origin}/api/servers`)
  return h(
    'div',
    { class: 'overview' },
    h('h2', {}, title),
    h('p', {}, lead),
    ...servers.map(card),
    h('p', { class: 'footnote' }, 'Tests in any language can read the same as JSON, at ', api),
  )
}

function card(server: ServerCard): HTMLElement {
  const { name, url, running, dropped, caFile } = server
  const kind = kindOf(server)
  const state = running ? 'running' : url ? 'stopped' : 'not started'
  const head = h(
    'header',
    {},
    icon(kind.icon),
    h('h3', {}, name),
    h('span', { class: `badge ${running ? 'good' : 'none'}` }, state),
    url && h('code', { class: 'address' }, url),
    url && copyButton(`Copy the address of ${name}`, () => url, true),
  )
  if (!url) return h('section', { class: 'card' }, head)
  const { text, command } = kind.advice(url, caFile ? `curl --cacert ${shellWord(caFile)}` : 'curl')
  return h(
    'section',
    { class: 'card' },
    head,
    h('p', {}, ...text),
    h(
      'div',
      { class: 'command' },
      h('pre', {}, command),
      copyButton(`Copy the command for ${name}`, () => command, true),
    ),
    dropped > 0 && h('p', {}, `Its limits have dropped the oldest ${counted(dropped, kind.noun)}.`),
  )
}
