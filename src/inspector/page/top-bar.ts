import type { ServerView } from '../../core/inspect/shapes.js'
import { showKeys } from './dialogs.js'
import { fill, h, whenChanged } from './dom.js'
import { icon } from './icons.js'
import type { Store } from './store.js'
import { toggleTheme } from './theme.js'
import { iconButton } from './widgets.js'

const CONNECTIONS = { connecting: 'Connecting', live: 'Live', lost: 'Not connected' }

/** The name, a filter for each server, and the state of the connection. */
export class TopBar {
  readonly element: HTMLElement
  readonly #nav = h('nav', { 'aria-label': 'Servers' })
  readonly #status = h('span', { role: 'status' })
  readonly #showNames: (names: string[]) => void

  constructor(onChoose: (server: string) => void) {
    const chip = (name: string): HTMLElement =>
      h('button', { value: name, onclick: () => onChoose(name) }, name || 'All', ' ', h('span', { class: 'count' }))
    this.#showNames = whenChanged((names) => fill(this.#nav, ...(names.length > 1 ? ['', ...names] : names).map(chip)))
    this.element = h(
      'header',
      { class: 'top' },
      h('h1', {}, h('a', { href: '#', 'aria-label': 'localserver' }, icon('logo'), h('span', {}, 'localserver'))),
      this.#nav,
      this.#status,
      iconButton('theme', 'Switch between light and dark', toggleTheme),
      iconButton('keys', 'Keyboard shortcuts', showKeys),
    )
  }

  show(servers: readonly ServerView[], chosen: string, connection: Store['connection']): void {
    this.#showNames(servers.map(({ name }) => name))
    for (const button of this.#nav.querySelectorAll('button')) {
      const own = servers.filter(({ name }) => button.value === '' || name === button.value)
      button.ariaPressed = `${button.value === chosen || servers.length === 1}`
      button.classList.toggle('stopped', !own.some(({ running }) => running))
      setText(button.lastElementChild, own.reduce((sum, { count }) => sum + count, 0).toLocaleString('en'))
    }
    this.#status.className = `connection ${connection}`
    setText(this.#status, CONNECTIONS[connection])
  }
}

/** A screen reader speaks each change, even to the same text. */
function setText(element: Element | null, text: string): void {
  if (element && element.textContent !== text) element.textContent = text
}
