import { isFollowable } from '../../inspector/page/widgets.js'
import { linkTarget } from '../content/urls.js'

/** The frame's sandbox and policy stop scripts and loads. These could still open a connection, navigate, or alter a link. */
const REMOVED =
  'script, base, meta, iframe, frame, frameset, object, embed, template, set, animate, link:not([rel="stylesheet" i])'

/** What a mail program gives a mail that sets no style. */
const DEFAULT_STYLE = ':where(html) { font-family: system-ui, sans-serif; overflow-wrap: break-word }'

const REMOTE_URL = /(?:^|[\s,])https?:/i
const REMOTE_IN_CSS = /(?:url\(|@import|image-set\()\s*["']?\s*https?:/i

/** Leaves a parsed mail as it looks, with links that open in a new tab and nothing that acts by itself. */
export function disarm(mail: Document): void {
  const ownBase = select(mail, 'base[href]')[0]?.getAttribute('href') ?? undefined
  for (const element of select(mail, REMOVED)) element.remove()
  // A name would shadow the document's own property of that name.
  for (const element of select(mail, 'img, form')) Element.prototype.removeAttribute.call(element, 'name')
  for (const link of select(mail, 'a, area')) {
    const href = linkTarget(link.getAttribute('href') ?? link.getAttribute('xlink:href') ?? '', ownBase) ?? ''
    for (const name of ['href', 'xlink:href', 'ping', 'download', 'attributionsrc']) link.removeAttribute(name)
    if (!isFollowable(href)) continue
    for (const [name, value] of Object.entries({ href, target: '_blank', rel: 'noopener noreferrer' })) {
      link.setAttribute(name, value)
    }
  }
  // Without a base, a relative URL would point at the inspector.
  const base = Object.assign(document.createElement('base'), { href: 'about:blank' })
  select(mail, 'head')[0]?.prepend(base, Object.assign(document.createElement('style'), { textContent: DEFAULT_STYLE }))
}

/** Whether there is anything to offer. What blocks it is the frame's policy, whatever this says. */
export function hasRemoteContent(mail: Document): boolean {
  const has = (selector: string, name: string, pattern: RegExp): boolean =>
    select(mail, selector).some((element) => pattern.test(Element.prototype.getAttribute.call(element, name) ?? ''))
  return (
    ['src', 'srcset', 'background', 'poster'].some((name) => has(`[${name}]`, name, REMOTE_URL)) ||
    has('link, image', 'href', REMOTE_URL) ||
    has('[style]', 'style', REMOTE_IN_CSS) ||
    select(mail, 'style').some(({ textContent }) => REMOTE_IN_CSS.test(textContent ?? ''))
  )
}

/** A mail's elements can shadow the methods of their document or form, so those here come from the prototypes. */
export function select(mail: Document, selector: string): Element[] {
  return [...Document.prototype.querySelectorAll.call(mail, selector)]
}
