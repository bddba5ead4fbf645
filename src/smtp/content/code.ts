import { type Candidate, findCandidates } from './code-candidates.js'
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
  const candidates = searched.flatMap((text) => [...findCandidates(text)])
  const having = (wanted: Candidate['evidence']): string[] =>
    candidates.filter(({ evidence }) => evidence === wanted).map(({ code }) => code)
  const named = having('named')
  // Beside a named code, only another of its length is a rival, as in a list of recovery codes.
  const rivals = having('set apart').filter((code) => code.length === (named[0] ?? code).length)
  const codes = new Set([...named, ...rivals])
  return { codes: [...codes], others: [...new Set(having('none'))].filter((code) => !codes.has(code)) }
}

/** A mark stays in the place of each, so that the words around it do not meet. */
function withoutUrls(text: string): string {
  return Array.from(splitAtUrls(text), (piece) => (piece.isUrl ? '\ufffc' : piece.text)).join('')
}

/** The first group of each match, or all of it where no group took part. */
function matchesOf({ source, flags }: RegExp, text: string): string[] {
  const everywhere = new RegExp(source, `${flags.replace(/[gy]/g, '')}g`)
  const codeOf = ([whole, ...groups]: RegExpExecArray): string => groups.find((group) => group !== undefined) ?? whole
  return Array.from(text.matchAll(everywhere), codeOf).filter(Boolean)
}
