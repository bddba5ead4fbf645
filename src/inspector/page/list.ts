import type { ListRow } from '../../core/inspect/shapes.js'
import { h, whenChanged } from './dom.js'
import { rowContent } from './row.js'
import { keyOf } from './store.js'

/** The height of a row in list.css. */
const ROW_HEIGHT = 58
const SPARE_ROWS = 6

export interface ListState {
  /** Newest first. */
  entries: readonly ListRow[]
  open: string
  unread: ReadonlyMap<string, ListRow>
  namesServers: boolean
}

interface Row {
  element: HTMLElement
  update(input: Parameters<typeof rowContent>): void
}

/** The list of entries. Only the rows in sight exist, so it costs the same however long it is. */
export class List {
  readonly element: HTMLElement
  readonly #canvas = h('div', { class: 'canvas' })
  readonly #onOpen: (key: string) => void
  readonly #rows = new Map<string, Row>()
  #state: ListState = { entries: [], open: '', unread: new Map(), namesServers: false }

  constructor(onOpen: (key: string) => void) {
    this.#onOpen = onOpen
    const attributes = { class: 'list', role: 'listbox', 'aria-label': 'Requests and mail', tabindex: 0 }
    this.element = h('div', { ...attributes, onscroll: () => this.#draw() }, this.#canvas)
    new ResizeObserver(() => this.#draw()).observe(this.element)
  }

  get rowsInSight(): number {
    return Math.max(Math.floor(this.element.clientHeight / ROW_HEIGHT), 1)
  }

  show(state: ListState): void {
    const before = this.#state
    const { scrollTop } = this.element
    this.#state = state
    this.#canvas.style.height = `${state.entries.length * ROW_HEIGHT}px`
    // Someone who has scrolled down is reading, so new entries must not move the rows.
    const anchor = scrollTop > 0 ? before.entries[Math.floor(scrollTop / ROW_HEIGHT)] : undefined
    if (anchor) {
      const index = this.#indexOf(keyOf(anchor))
      const top = index < 0 ? 0 : index * ROW_HEIGHT + (scrollTop % ROW_HEIGHT)
      if (top !== scrollTop) this.element.scrollTop = top
    }
    if (state.open !== before.open || before.entries.length === 0) this.#reveal(this.#indexOf(state.open))
    this.#draw()
  }

  /** Opens the entry that is `steps` rows further down, or the nearest that there is. */
  move(steps: number): void {
    const { entries, open } = this.#state
    const entry = entries[Math.min(Math.max(this.#indexOf(open) + steps, 0), entries.length - 1)]
    if (entry) this.#onOpen(keyOf(entry))
  }

  #indexOf(key: string): number {
    const id = Number(key.slice(key.lastIndexOf('/') + 1))
    return this.#state.entries.findIndex((entry) => entry.id === id && keyOf(entry) === key)
  }

  #reveal(index: number): void {
    if (index < 0) return
    const { scrollTop, clientHeight } = this.element
    this.element.scrollTop = Math.min(Math.max(scrollTop, (index + 1) * ROW_HEIGHT - clientHeight), index * ROW_HEIGHT)
  }

  /** Rows are kept from one drawing to the next. One that was replaced between press and release would lose the click. */
  #draw(): void {
    const { entries, open, unread, namesServers } = this.#state
    const first = Math.max(Math.floor(this.element.scrollTop / ROW_HEIGHT) - SPARE_ROWS, 0)
    const shown = entries.slice(first, first + this.rowsInSight + 2 * SPARE_ROWS)
    const keys = new Set(shown.map(keyOf))
    for (const [key, { element }] of this.#rows) {
      if (keys.has(key)) continue
      element.remove()
      this.#rows.delete(key)
    }
    for (const [offset, entry] of shown.entries()) {
      const key = keyOf(entry)
      const { element, update } = this.#rows.get(key) ?? this.#addRow(key)
      update([entry, namesServers])
      element.style.top = `${(first + offset) * ROW_HEIGHT}px`
      element.classList.toggle('unread', unread.has(key))
      element.ariaSelected = `${key === open}`
      element.ariaPosInSet = `${first + offset + 1}`
      element.ariaSetSize = `${entries.length}`
      const there = this.#canvas.children[offset] ?? null
      if (there !== element) this.#canvas.insertBefore(element, there)
    }
    this.element.setAttribute('aria-activedescendant', this.#rows.get(open)?.element.id ?? '')
  }

  #addRow(key: string): Row {
    const id = `row-${encodeURIComponent(key)}`
    const element = h('div', { class: 'row', role: 'option', id, onclick: () => this.#onOpen(key) })
    const update: Row['update'] = whenChanged((input) => element.replaceChildren(...rowContent(...input)))
    this.#rows.set(key, { element, update })
    return { element, update }
  }
}
