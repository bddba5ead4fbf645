import type { ListRow, ServerView } from '../../core/inspect/shapes.js'
import { fetchView } from './api.js'
import { fill, h } from './dom.js'
import { kindOf } from './kinds.js'
import { overview } from './overview.js'
import { keyOf } from './store.js'

/** The pane beside the list: the open entry, or else the overview. */
export class Detail {
  readonly element = h('main', { class: 'detail', tabindex: -1 })
  #input = ''
  #key = ''
  #loading: AbortController | undefined

  showOverview(servers: readonly ServerView[], isEmpty: boolean): void {
    const cards = servers.map(({ count, firstId, ...card }) => card)
    if (this.#isNew([cards, isEmpty])) this.#put('', overview(cards, isEmpty))
  }

  async showEntry(entry: ListRow, server: ServerView): Promise<void> {
    if (!this.#isNew(entry)) return
    this.#loading = new AbortController()
    const { signal } = this.#loading
    const kind = kindOf(entry)
    try {
      const pane = kind.pane(entry, await fetchView(entry, kind.collection, signal), server)
      if (!signal.aborted) this.#put(keyOf(entry), pane)
    } catch (error) {
      if (signal.aborted) return
      // The next update of the page tries again.
      this.#input = ''
      const reason = h('p', {}, (error as Error).message)
      this.#put('', h('div', { class: 'overview' }, h('h2', {}, `Could not load this ${kind.noun}`), reason))
    }
  }

  #isNew(input: unknown): boolean {
    const text = JSON.stringify(input)
    if (text === this.#input) return false
    this.#input = text
    this.#loading?.abort()
    return true
  }

  /** An entry that only changed, such as a request that got its reply, keeps its scroll position. */
  #put(key: string, content: HTMLElement): void {
    const top = key === this.#key ? this.element.scrollTop : 0
    const hadFocus = this.element.contains(document.activeElement)
    this.#key = key
    fill(this.element, content)
    this.element.scrollTop = top
    if (hadFocus) this.element.focus()
  }
}
