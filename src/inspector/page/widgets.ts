import type { Pairs } from '../../core/inspect/shapes.js'
import { type Child, fill, h } from './dom.js'
import { type IconName, icon } from './icons.js'

export function iconButton(name: IconName, label: string, onclick: () => void): HTMLButtonElement {
  return h('button', { class: 'button bare', 'aria-label': label, title: label, onclick }, icon(name))
}

/** Shows `label` beside its icon unless it is `bare`. */
export function copyButton(label: string, text: () => string, bare = false): HTMLButtonElement {
  const show = (name: IconName): void => fill(button, icon(name), !bare && h('span', {}, label))
  const onclick = async (): Promise<void> => {
    await copy(text())
    show('done')
    setTimeout(() => show('copy'), 1200)
  }
  const button = h('button', { class: bare ? 'button bare' : 'button', 'aria-label': label, title: label, onclick })
  show('copy')
  return button
}

export function downloadLink(label: string, href: string, bare = false): HTMLElement {
  const attributes = { class: bare ? 'button bare' : 'button', href, download: '', 'aria-label': label, title: label }
  return h('a', attributes, icon('download'), !bare && h('span', {}, label))
}

export function pairList(pairs: Pairs, className = 'pairs'): HTMLElement {
  const list = h('dl', { class: className })
  for (const [name, value] of pairs) list.append(h('div', {}, h('dt', {}, name), h('dd', {}, value)))
  return list
}

export function section(title: string, content: Child, ...aside: Child[]): HTMLElement {
  return h('section', { class: 'section' }, h('header', {}, h('h3', {}, title), ...aside), content)
}

/** Nothing, if there are no pairs. */
export function pairSection(title: string, pairs: Pairs): Child {
  return pairs.length > 0 && section(title, pairList(pairs))
}

export function notice(title: string, ...content: Child[]): HTMLElement {
  return h('section', { class: 'notice' }, h('h3', {}, title), ...content)
}

export function statusBadge(status: number | null, reason = ''): HTMLElement {
  const tone = status === null ? 'none' : status < 300 ? 'good' : status < 400 ? 'info' : status < 500 ? 'warn' : 'bad'
  return h('span', { class: `badge ${tone}` }, status === null ? 'no reply' : `${status} ${reason}`.trim())
}

/** A link that opens in a new tab, or plain text if it is not a web or mail address. */
export function outsideLink(url: string): Child {
  return isFollowable(url) ? h('a', { href: url, target: '_blank', rel: 'noopener noreferrer' }, url) : url
}

export function isFollowable(url: string): boolean {
  return /^\s*(?:https?:\/\/|mailto:|tel:)/i.test(url)
}

/** The Clipboard API is missing where the page is reached over plain HTTP from another machine. */
async function copy(text: string): Promise<void> {
  if (navigator.clipboard) return navigator.clipboard.writeText(text)
  const onCopy = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text)
    event.preventDefault()
  }
  document.addEventListener('copy', onCopy, { once: true })
  document.execCommand('copy')
}
