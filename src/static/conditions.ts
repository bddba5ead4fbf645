/** Conditional requests, after RFC 9110, section 13. */
import { currentDate } from '../core/clock.js'

export interface Validators {
  /** Strong, with its quotes. */
  etag: string
  /** The time in Last-Modified: milliseconds, but a whole second. */
  modified: number
  /** Other content went out with dates up to this one, so a client that names such a date may hold that content. */
  doubtfulUntil: number
}

type RequestHeaders = Readonly<Record<string, string>>

/** The status that takes the place of the file, if any, in the order of section 13.2.2. */
export function checkConditions(headers: RequestHeaders, file: Validators): 304 | 412 | undefined {
  const { 'if-match': match, 'if-none-match': noneMatch } = headers
  if (match === undefined) {
    if (file.modified > parseHttpDate(headers['if-unmodified-since'])) return 412
  } else if (!listsTag(match, [file.etag])) return 412
  if (noneMatch !== undefined) return listsTag(noneMatch, [file.etag, `W/${file.etag}`]) ? 304 : undefined
  const since = parseHttpDate(headers['if-modified-since'])
  return file.modified <= since && since > file.doubtfulUntil ? 304 : undefined
}

/** Whether the part that the client already has, by its If-Range, is of this very content. */
export function mayResume(ifRange: string | undefined, file: Validators): boolean {
  if (ifRange === undefined || ifRange === file.etag) return true
  return parseHttpDate(ifRange) === file.modified && file.modified > file.doubtfulUntil
}

/** Our tags hold no comma, so splitting another server's tag at one does no harm. */
function listsTag(header: string, spellings: string[]): boolean {
  return header === '*' || header.split(',').some((tag) => spellings.includes(tag.trim()))
}

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

const DATE_FORMS = [
  /^[A-Z][a-z]{2}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{5,8}, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{2} (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
]

/** The three forms of section 5.6.7. Anything else is NaN, which fails every comparison. `Date.parse` alone would guess. */
export function parseHttpDate(text: string | undefined): number {
  const parts = text && DATE_FORMS.map((form) => form.exec(text)?.groups).find(Boolean)
  if (!parts) return Number.NaN
  const { day = '', month = '', year = '', time } = parts
  const latest = currentDate().getUTCFullYear() + 50
  const fullYear = year.length === 2 ? latest - ((latest - Number(year)) % 100) : year
  const monthNumber = `${MONTHS.indexOf(month) + 1}`.padStart(2, '0')
  const date = new Date(`${fullYear}-${monthNumber}-${day.replace(' ', '0')}T${time}Z`)
  return date.getUTCDate() === Number(day) ? date.getTime() : Number.NaN
}
