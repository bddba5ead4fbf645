import type { ServerView } from '../view/shapes.js'
import { h } from './dom.js'
import { counted, shellWord } from './format.js'
import { icon } from './icons.js'
import { copyButton } from './widgets.js'

export type ServerCard = Omit<ServerView, 'count' | 'firstId'>

/** What shows while no entry is open: where each server is, and how to send it something. */
export function overview(servers: readonly ServerCard[], isEmpty: boolean): HTMLElement {
  const awaited = [...new Set(servers.map(({ protocol }) => (protocol === 'smtp' ? 'mail' : 'requests')))].join(' and ')
  const where = servers.length > 1 ? 'these addresses' : 'this address'
  const [title, lead] =
    servers.length === 0
      ? ['No servers to show', 'This inspector was given no HTTP or SMTP server.']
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
  const { name, protocol, url, running, dropped } = server
  const state = running ? 'running' : url ? 'stopped' : 'not started'
  const head = h(
    'header',
    {},
    icon(protocol === 'smtp' ? 'mail' : 'logo'),
    h('h3', {}, name),
    h('span', { class: `badge ${running ? 'good' : 'none'}` }, state),
    url && h('code', { class: 'address' }, url),
    url && copyButton(`Copy the address of ${name}`, () => url, true),
  )
  if (!url) return h('section', { class: 'card' }, head)
  const command = commandToTry(server, url)
  const [, host, port] = /\/\/\[?(.*?)\]?:(\d+)$/.exec(url) ?? []
  const settings =
    protocol === 'smtp'
      ? ['In your mailer, set the host to ', h('b', {}, host), ' and the port to ', h('b', {}, port), '. Or try:']
      : ['Use it as the base URL of your client. Or try:']
  return h(
    'section',
    { class: 'card' },
    head,
    h('p', {}, ...settings),
    h(
      'div',
      { class: 'command' },
      h('pre', {}, command),
      copyButton(`Copy the command for ${name}`, () => command, true),
    ),
    dropped > 0 && h('p', {}, `Its limits have dropped the oldest ${counted(dropped, 'request')}.`),
  )
}

function commandToTry({ protocol, caFile }: ServerCard, url: string): string {
  const curl = `curl ${caFile ? `--cacert ${shellWord(caFile)} ` : ''}`
  if (protocol === 'http') return `${curl}${shellWord(`${url}/hello`)}`
  const mail = String.raw`To: ann@example.test\r\nSubject: Hello\r\n\r\nIt works.\r\n`
  return `printf '${mail}' |\n  ${curl}${shellWord(url)} -T - \\\n  --mail-from app@example.test --mail-rcpt ann@example.test`
}
