import type { ServerView } from '../../core/inspect/shapes.js'
import { Detail } from './detail.js'
import { askToClear } from './dialogs.js'
import { fill, h, whenChanged } from './dom.js'
import { counted } from './format.js'
import { icon } from './icons.js'
import { listenToKeys } from './keyboard.js'
import { List } from './list.js'
import { currentPlace, type Place, rememberPlace } from './place.js'
import { Store } from './store.js'
import { restoreTheme } from './theme.js'
import { TopBar } from './top-bar.js'

/** A search starts when typing has paused this long. */
const TYPING_PAUSE = 120

let place = currentPlace()
let typing: number | undefined
let wantsFirstMatch = false

const store = new Store(render)
const topBar = new TopBar((server) => go({ server, open: '' }))
const list = new List((open) => go({ open }))
const detail = new Detail()
const search = h('input', {
  ...{ type: 'search', placeholder: 'Search', 'aria-label': 'Search', maxlength: 500, spellcheck: false },
  oninput: () => {
    clearTimeout(typing)
    typing = setTimeout(() => go({ search: search.value.trim() }), TYPING_PAUSE)
  },
})
const clearButton = h('button', { class: 'button', onclick: clear }, icon('clear'), 'Clear')
const listNote = h('p', { class: 'list-note', 'aria-live': 'polite' })
const showListNote = whenChanged((text: string) => fill(listNote, text))
const tools = h('div', { class: 'tools' }, h('label', {}, icon('search'), search, h('kbd', {}, '/')), clearButton)

restoreTheme()
fill(
  document.body,
  topBar.element,
  h('p', { class: 'offline' }, 'The inspector does not answer. This page catches up by itself when it is back.'),
  h('section', { class: 'entries', 'aria-label': 'Entries' }, tools, listNote, list.element),
  h('button', { class: 'back', onclick: close }, icon('back'), 'Back to the list'),
  detail.element,
)
listenToKeys({ list, detail: detail.element, search, close, clear, stepServer, openFirstMatch })
addEventListener('popstate', arrive)
arrive()

function arrive(): void {
  place = currentPlace()
  search.value = place.search
  store.follow(place.search)
  render()
}

function go(change: Partial<Place>): void {
  const next = { ...place, ...change }
  rememberPlace(place, next)
  place = next
  store.follow(place.search)
  render()
}

function close(): void {
  go({ open: '' })
}

/** The key often comes before the search's answer, so `render` opens the match once that is here. */
function openFirstMatch(): void {
  clearTimeout(typing)
  wantsFirstMatch = true
  list.element.focus()
  go({ search: search.value.trim() })
}

function clear(): void {
  askToClear(chosenServers(), place.search !== '')
}

function stepServer(step: number): void {
  const names = ['', ...store.servers.map(({ name }) => name)]
  go({ server: names.at((names.indexOf(place.server) + step) % names.length) ?? '', open: '' })
}

/** A name from an old link, which no server has, means all. */
function chosenServers(): ServerView[] {
  const named = store.servers.filter(({ name }) => name === place.server)
  return named.length > 0 ? named : store.servers
}

function render(): void {
  const servers = chosenServers()
  const only = servers.length === 1 ? servers[0]?.name : undefined
  const entries = only === undefined ? store.entries : store.entries.filter(({ server }) => server === only)
  const total = servers.reduce((sum, { count }) => sum + count, 0)
  const open = store.get(place.open)
  const owner = store.servers.find(({ name }) => name === open?.server)
  const hasLoaded = store.connection === 'live' || store.servers.length > 0
  store.markRead(place.open)

  document.title = store.unread.size > 0 ? `(${store.unread.size}) localserver` : 'localserver'
  Object.assign(document.body.dataset, {
    view: open ? 'entry' : total > 0 ? 'list' : 'empty',
    connection: store.connection,
  })
  clearButton.disabled = total === 0
  topBar.show(store.servers, only ?? '', store.connection)
  list.show({ entries, open: place.open, unread: store.unread, namesServers: only === undefined })
  showListNote(store.search === '' ? '' : searchNote(entries.length, total))
  if (open && owner) void detail.showEntry(open, owner)
  else if (hasLoaded) detail.showOverview(servers, total === 0)
  if (wantsFirstMatch && store.search === place.search) {
    wantsFirstMatch = false
    list.move(-Infinity)
  }
}

function searchNote(found: number, total: number): string {
  if (found > 0) return `${counted(found, 'match', 'matches')} in ${counted(total, 'entry', 'entries')}`
  return `Nothing matches “${store.search}”. A search looks through URLs, addresses, headers and bodies.`
}
