import type { ServerView } from '../../core/inspect/shapes.js'
import { clearServer } from './api.js'
import { type Child, h } from './dom.js'
import { counted } from './format.js'
import { kindOf, PAGE_KINDS } from './kinds.js'

const KEYS: [keys: string[], meaning: string][] = [
  [['↓', 'j'], 'Older entry'],
  [['↑', 'k'], 'Newer entry'],
  [['Home', 'End'], 'Newest or oldest entry'],
  [['Enter'], 'Go into the open entry'],
  [['Esc'], 'Back to the list, then close the entry'],
  [['1', '…', '6'], 'The tabs of a mail'],
  [['[', ']'], 'Previous or next server'],
  [['/'], 'Search'],
  [['c'], 'Clear'],
  [['?'], 'These keys'],
]

export function showKeys(): void {
  const rows = KEYS.map(([keys, meaning]) =>
    h('div', {}, h('dt', {}, ...keys.map((key) => (key === '…' ? key : h('kbd', {}, key)))), h('dd', {}, meaning)),
  )
  openDialog('Keyboard shortcuts', h('dl', { class: 'keys' }, ...rows), 'Close')
}

/** Asks first, since nothing brings a cleared mail back. */
export function askToClear(servers: readonly ServerView[], isSearching: boolean): void {
  const parts = PAGE_KINDS.flatMap(({ protocol, noun }) => {
    const total = servers.reduce((sum, each) => sum + (each.protocol === protocol ? each.count : 0), 0)
    return total > 0 ? counted(total, noun) : []
  })
  const what = parts.join(' and ')
  if (!what) return
  const onclick = (): void => {
    Promise.all(servers.map((server) => clearServer(server, kindOf(server).collection))).catch((error: Error) =>
      openDialog('Could not clear', h('p', {}, error.message), 'Close'),
    )
  }
  const names = new Intl.ListFormat('en-GB').format(servers.map(({ name }) => name))
  const text = `This forgets all that ${names} received${isSearching ? ', also what the search hides' : ''}. Routes stay.`
  const confirm = h('button', { class: 'button danger', autofocus: '', onclick }, 'Clear')
  openDialog(`Clear ${what}?`, h('p', {}, text), 'Cancel', confirm)
}

function openDialog(title: string, content: Child, dismiss: string, action?: HTMLElement): void {
  const buttons = h('footer', { onclick: closeIfButton }, h('button', { class: 'button' }, dismiss), action)
  const dialog = h(
    'dialog',
    { 'aria-label': title, onclose: () => dialog.remove() },
    h('h2', {}, title),
    content,
    buttons,
  )
  document.body.appendChild(dialog).showModal()
}

function closeIfButton({ target }: Event): void {
  if (target instanceof HTMLButtonElement) target.closest('dialog')?.close()
}
