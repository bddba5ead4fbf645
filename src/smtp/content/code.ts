import { announcesCode, type Candidate, findCandidates } from './code-candidates.js'
import { splitAtUrls } from './urls.js'

export interface CodeSearch {
  /** What the mail gives as its code, each once. Only a list of one is an answer. */
  codes: string[]
  /** What has the shape of a code, though nothing in the mail says that it is one. */
  others: string[]
}

/** Looks for one-time codes in the texts, outside their URLs. */
export function findCodes(texts: readonly string[], pattern: RegExp | undefined): CodeSearch {
  const searched = texts.map(withoutUrls)
  if (pattern) return { codes: [...new Set(searched.flatMap((text) => matchesOf(pattern, text)))], others: [] }
  const plain = searched.map(asTyped)
  const candidates = plain.flatMap((text) => [...findCandidates(text)])
  const having = (wanted: Candidate['evidence']): string[] =>
    candidates.filter(({ evidence }) => evidence === wanted).map(({ code }) => code)
  const named = having('named')
  // Beside a named code, only another of its length is a rival, as in a list of recovery codes.
  const rivals = having('set apart').filter((code) => code.length === (named[0] ?? code).length)
  const isMissing = named.length === 0 && plain.some(announcesCode)
  const codes = isMissing ? [] : distinct([...named, ...rivals])
  return { codes, others: [...new Set([...rivals, ...having('none')])].filter((code) => !codes.includes(code)) }
}

/** Renderers put headings in capitals when they make the text part, so that spelling is no second code. */
function distinct(codes: readonly string[]): string[] {
  const shouted = new Set(codes.filter((code) => /[a-z]/.test(code)).map((code) => code.toUpperCase()))
  return [...new Set(codes)].filter((code) => !shouted.has(code))
}

/** The text as a reader would type it: plain digits, spaces and hyphens, and a row of boxes on one line. */
function asTyped(text: string): string {
  return text
    .replace(/\p{Cf}/gu, '')
    .replace(/[０-９]/g, (digit) => digit.normalize('NFKC'))
    .replace(/[\u2010-\u2012]|(?<=\d)\u2013(?=\d)/g, '-')
    .replace(/[\p{Zs}\t]{2,}|(?! )\p{Zs}/gu, ' ')
    .replace(/(?<=^[A-Z\d])\n{1,4}(?=[A-Z\d]$)/gm, ' ')
}

/** A mark stays in the place of each, so that the words around it do not meet. */
function withoutUrls(text: string): string {
  return Array.from(splitAtUrls(text), (piece) => (piece.isUrl ? '\ufffc' : piece.text)).join('')
}

/** The first group of each match, or all of it if the pattern has no group. */
function matchesOf({ source, flags }: RegExp, text: string): string[] {
  const everywhere = new RegExp(source, `${flags.replace(/[gy]/g, '')}g`)
  const codeOf = ([whole, ...groups]: RegExpExecArray): string =>
    groups.length === 0 ? whole : (groups.find(Boolean) ?? '')
  return Array.from(text.matchAll(everywhere), codeOf).filter(Boolean)
}
