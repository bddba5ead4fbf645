/** Where a link ends and where it leads. The inspector's page runs this file too, so it imports nothing. */

const LONGEST_SCHEME = 32
const MAX_OPEN_BRACKETS = 100

/** What ends a bare URL: spaces, invisible marks, quotes and the punctuation of other scripts. Brackets are counted. */
const STOP_MARK = /[\s\p{Cc}\p{Cf}<>"`«»“”‘’…—،؛؟।\u3001\u3002\u3008-\u3011！（），：；？()[\]{}]/u

/** Chinese, Japanese and Korean put no space between a URL's last letter or digit and the next word. */
const NEXT_WORD = /(?<=[A-Za-z\d])[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}]/u

const URL_STOP = new RegExp(`${STOP_MARK.source}|${NEXT_WORD.source}`, 'gu')

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' }
const TRAILING_PUNCTUATION = ".,;:!?'*"

/** Cuts a text into its `scheme://` URLs and what stands between them. Any input takes linear time. */
export function* splitAtUrls(text: string): Generator<{ text: string; isUrl: boolean }> {
  let given = 0
  let position = 0
  for (let mark = text.indexOf('://'); mark >= 0; mark = text.indexOf('://', position)) {
    const before = text.slice(Math.max(position, mark - LONGEST_SCHEME), mark)
    const scheme = /https?$/i.exec(before) ?? /[a-z][a-z\d+.-]*$/i.exec(before)
    position = mark + 3
    if (!scheme) continue
    position = endOfUrl(text, position)
    let end = position
    while (end > mark + 3 && TRAILING_PUNCTUATION.includes(text[end - 1] as string)) end--
    if (end === mark + 3) continue
    const start = mark - scheme[0].length
    yield { text: text.slice(given, start), isUrl: false }
    yield { text: text.slice(start, end), isUrl: true }
    given = end
  }
  yield { text: text.slice(given), isUrl: false }
}

/**
 * Where an `href` leads, under the `href` of the document's first `<base>`. A whole URL stays as it was written.
 * Undefined if it leads nowhere, or to a place in the mail itself.
 */
export function linkTarget(href: string, base: string | undefined): string | undefined {
  // Browsers drop the line breaks and tabs in a URL.
  const link = href.replace(/[\t\r\n]+/g, '').trim()
  if (link === '' || link.startsWith('#')) return undefined
  return base !== undefined && !URL.canParse(link) && URL.canParse(link, base) ? new URL(link, base).href : link
}

/** A closing bracket belongs to the URL only if the URL opened it, and a quote only inside JSON. */
function endOfUrl(text: string, start: number): number {
  const open: string[] = []
  URL_STOP.lastIndex = start
  for (let stop = URL_STOP.exec(text); stop; stop = URL_STOP.exec(text)) {
    if (stop[0] === '"' && (open.at(-1) === '}' || open.at(-1) === ']')) continue
    const closer = CLOSERS[stop[0]]
    if (closer && open.length < MAX_OPEN_BRACKETS) open.push(closer)
    else if (open.pop() !== stop[0]) return stop.index
  }
  return text.length
}
