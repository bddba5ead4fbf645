import { noop } from '../core/values.js'
import { readHtml } from './content/html-text.js'
import { TextBuilder } from './content/text-builder.js'
import { linkTarget, splitAtUrls } from './content/urls.js'

const MAX_LINKS = 50_000
const MAX_CHARACTERS = 4 * 2 ** 20

/** The links of the HTML, then those of the text, each once. `report` hears of a list that was cut short. */
export function findLinks(
  { text, html }: { text?: string | undefined; html?: string | undefined },
  report: (problem: string) => void = noop,
): string[] {
  const links = new LinkList(report)
  if (html) addHtmlLinks(html, links)
  if (text) links.addBareUrls(text)
  return [...links.all]
}

/** The URLs of a List-Unsubscribe header. RFC 2369 puts each in angle brackets, within which spaces do not count. */
export function findUnsubscribeLinks(header = ''): string[] {
  const links = header
    .split(/<([^<>]*)>/)
    .flatMap((piece, index) =>
      index % 2 === 1 ? piece.replace(/\s+/g, '') : piece.split(/,?\s+|,(?=mailto:|https?:|$)/i),
    )
  return [...new Set(links.filter((link) => /^[a-z][a-z\d+.-]*:./i.test(link)))]
}

/** Every `href` that a reader can follow, and URLs that stand in the visible text outside such a link. */
function addHtmlLinks(html: string, links: LinkList): void {
  const base = baseOf(html)
  let outsideLinks = new TextBuilder()
  readHtml(html, {
    text: (piece, isInLink) => isInLink || outsideLinks.add(piece),
    href(name, href) {
      if (name !== 'a' && name !== 'area') return
      links.addBareUrls(outsideLinks.toString())
      outsideLinks = new TextBuilder()
      links.addHref(href, base)
    },
  })
  links.addBareUrls(outsideLinks.toString())
}

/** The first `<base>` holds for the whole document, also for links that come before it. */
function baseOf(html: string): string | undefined {
  let base: string | undefined
  const href = (name: string, value: string): void => {
    if (name === 'base') base ??= value
  }
  if (/<base[\s/]/i.test(html)) readHtml(html, { text: noop, href })
  return base
}

/** Distinct links, up to a bound on their memory. */
class LinkList {
  readonly all = new Set<string>()
  readonly #report: (problem: string) => void
  #characters = 0

  constructor(report: (problem: string) => void) {
    this.#report = report
  }

  addBareUrls(text: string): void {
    for (const piece of splitAtUrls(text)) {
      if (piece.isUrl && !this.all.has(piece.text) && this.#makeRoom(piece.text.length)) this.all.add(piece.text)
    }
  }

  addHref(href: string, base: string | undefined): void {
    if (this.all.has(href) || !this.#makeRoom(href.length + (base?.length ?? 0))) return
    const link = linkTarget(href, base)
    if (link !== undefined) this.all.add(link)
  }

  #makeRoom(characters: number): boolean {
    this.#characters += characters
    const fits = this.all.size < MAX_LINKS && this.#characters <= MAX_CHARACTERS
    if (!fits) this.#report('The list of links stops at 50,000 links, or 4 MiB of them')
    return fits
  }
}
