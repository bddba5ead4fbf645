/** Finds links in one pass. No step looks back more than a few characters, so any input takes linear time. */
import he from 'he'

const LONGEST_SCHEME = 32

/** What ends a bare URL, with the quotes and the punctuation of Chinese and Japanese, and the brackets to count. */
const URL_STOP = /[\s\p{Cc}<>"`«»“”‘’…\u3001\u3002\u3008-\u3011！（），：；？()[\]{}]/gu

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' }
const TRAILING_PUNCTUATION = ".,;:!?'*"

const TAG_START = /<(?:!--|[!?]|\/?[a-z][^\s/>]*)/gi
const ATTRIBUTE = /[\s/]*(?:(>|$)|(=?[^\s/>=]*)(?:\s*=\s*(?:"([^"]*)"?|'([^']*)'?|([^\s>]*)))?)/y

/** The links of the HTML, then those of the text, each once. */
export function findLinks({ text, html }: { text?: string | undefined; html?: string | undefined }): string[] {
  const links = new Set<string>()
  if (html) addHtmlLinks(html, links)
  if (text) addBareUrls(text, links)
  return [...links]
}

/** Every `href` that a reader can follow, and URLs that stand in the visible text outside such a link. */
function addHtmlLinks(html: string, links: Set<string>): void {
  let inLink = false
  for (let position = 0; position < html.length; ) {
    const tag = execAt(TAG_START, html, position)
    const visible = html.slice(position, tag?.index)
    if (!inLink && visible.includes('://')) addBareUrls(he.decode(visible), links)
    if (!tag) return
    const name = tag[0].slice(1).toLowerCase()
    if (name[0] === '!' || name === '?') {
      position = after(name === '!--' ? /-->/g : />/g, html, tag.index + 2)
      continue
    }
    const { href, end } = readAttributes(html, tag.index + tag[0].length)
    position = end
    if (name === 'style') position = after(/<\/style/gi, html, end)
    else if (name === 'script') position = after(/<\/script/gi, html, end)
    else if (name === 'a' || name === '/a') inLink = href !== undefined
    if (href === undefined || (name !== 'a' && name !== 'area')) continue
    // Browsers drop the line breaks and tabs in a URL.
    const link = he
      .decode(href, { isAttributeValue: true })
      .replace(/[\t\r\n]/g, '')
      .trim()
    if (link !== '' && !link.startsWith('#')) links.add(link)
  }
}

function readAttributes(html: string, start: number): { href: string | undefined; end: number } {
  let href: string | undefined
  for (let position = start; ; ) {
    const [whole, close, name, double, single, bare] = execAt(ATTRIBUTE, html, position) as RegExpExecArray
    position += whole.length
    if (close !== undefined) return { href, end: position }
    if (name?.toLowerCase() === 'href') href ??= double ?? single ?? bare
  }
}

function addBareUrls(text: string, links: Set<string>): void {
  let position = 0
  for (let mark = text.indexOf('://'); mark >= 0; mark = text.indexOf('://', position)) {
    const before = text.slice(Math.max(position, mark - LONGEST_SCHEME), mark)
    const scheme = /https?$/i.exec(before) ?? /[a-z][a-z\d+.-]*$/i.exec(before)
    position = mark + 3
    if (!scheme) continue
    position = endOfUrl(text, position)
    let end = position
    while (end > mark + 3 && TRAILING_PUNCTUATION.includes(text[end - 1] as string)) end--
    if (end > mark + 3) links.add(text.slice(mark - scheme[0].length, end))
  }
}

/** A closing bracket belongs to the URL only if the URL opened it. */
function endOfUrl(text: string, start: number): number {
  const open: string[] = []
  for (let stop = execAt(URL_STOP, text, start); stop; stop = URL_STOP.exec(text)) {
    const closer = CLOSERS[stop[0]]
    if (closer) open.push(closer)
    else if (open.pop() !== stop[0]) return stop.index
  }
  return text.length
}

function after(pattern: RegExp, text: string, start: number): number {
  return execAt(pattern, text, start) ? pattern.lastIndex : text.length
}

function execAt(pattern: RegExp, text: string, start: number): RegExpExecArray | null {
  pattern.lastIndex = start
  return pattern.exec(text)
}
