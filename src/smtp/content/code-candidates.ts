/** Finds what could be a one-time code, and judges each by the words around it. */

export interface Candidate {
  /** Without the spaces of `123 456`. */
  code: string
  /**
   * `named` follows words such as "your code is". `set apart` has a line to itself, soon after such words.
   * `none` only has the shape of a code.
   */
  evidence: 'named' | 'set apart' | 'none'
}

const anyOf = (words: string): string => `(?:${words.replaceAll(' ', '|').replaceAll('_', '[ -]?')})`

/** Digits in even groups, or a word with its hyphens. It may not be a piece of a longer number, a path or an address. */
const TOKEN = new RegExp(
  String.raw`(?<![\w#@/\\+=$€£¥₹]|\w[.-]|\d[,:]|[\d)] (?=\d))` +
    String.raw`(?:[A-Z\d](?: [A-Z\d]){3,9}|\d{3} \d{3}|\d{4} \d{4}|\d\d \d\d \d\d|[A-Za-z\d]{1,12}(?:-[A-Za-z\d]{2,12}){0,3})` +
    String.raw`(?![\w@/%]|[.-]\w|[,:]\d|(?<=\d) \d{2,4}\b(?! ?[a-z]))`,
  'g',
)
const DATE_OR_PHONE = /^(?:\d{4}-\d\d(?:-\d\d)?|\d\d?-\d\d-\d{2,4}|(?:\d-)?(?:\d{3}-){1,2}\d{4}|\d{5}-\d{4})$/
const YEAR = /^(?:19|20)\d\d(?:-(?:19|20)\d\d)?$/

const CODE_WORD =
  String.raw`(?:codes?\b|\b${anyOf('pin otp tan token c[oó]digo codice k[oó]de? koodi one_time_password einmalpasswort')}\b|` +
  `${anyOf('verification_number код コード [認確][証認]番号 [验驗][证證][码碼] 코드 인증_번호')})`
const PURPOSE = `(?:${CODE_WORD}|${anyOf(String.raw`verif one_time two_factor 2fa \bsign_in \blog_in authenticat`)})`
const IS = String.raw`(?:[:=：]|\b${anyOf('is ist lautet est es')}|\s[éè]|[是为為は는은])`
const FILLER = String.raw`[\s:：*"'“「(\[>–—-]*`

/** Codes that no login asks for. */
const OTHER_CODE = new RegExp(
  String.raw`\b${anyOf(
    'zip post postal area country promo promotion promotional discount coupon voucher gift referral error status ' +
      'exit decline response tracking booking order product item ref reference company bank branch swift bic ifsc hsn ' +
      'source studio qr bar sort tax colou?r uni en de',
  )}[ -]?codes?\b|\(code\b|\b(?:code|c[oó]digo|codice) (?:postale?|promo\w*|of conduct|reviews?|owners?)`,
  'gi',
)
const OTHER_LABEL = new RegExp(
  String.raw`(?:\b${anyOf(
    'order invoice receipt ref reference ticket case account customer member booking tracking id zip suite box ' +
      'phone tel fax call total amount price balance year date usd eur gbp chf',
  )}\b\.?(?: (?:number|no|nr|id|us)\b\.?)?(?: (?:is|at|on))?|[$€£¥₹©№#])${FILLER}$`,
  'i',
)
const UNIT = new RegExp(
  String.raw`^ ?(?:[$€£¥₹%円元年]|${anyOf('usd eur gbp chf dollars? euros? points seconds minutes hours days')}\b)`,
  'i',
)
const OFFER = /% off|\b(?:discount|coupon|voucher|checkout|promo)/i

/** Words of buttons and states. Any other word in capitals may be a random code that happens to have no digit. */
const PLAIN_WORD = new RegExp(
  `^${anyOf(
    'continue verify confirm activate proceed submit cancel accept approve sign_in sign_up log_in unsubscribe ' +
      'expired invalid pending missing required revoked undefined important warning note',
  )}$`,
  'i',
)

/** Symbols by which a password or a Base64 text goes on. The token is then only a piece of it. */
const GOES_ON = /^(?:[#$&+=^~|]|[!?*]+[A-Za-z\d])/
const NEXT_GROUP = /^(?: -)?([ \n])(?:-[ \n])?([A-Za-z\d]{4,10})\b( \p{L})?/u

const ANNOUNCEMENT = new RegExp(`${CODE_WORD} ?(?:${IS} ?)?[:：]$`, 'im')
const NAMED_JUST_BEFORE = new RegExp(`${CODE_WORD} ?${IS}?${FILLER}$`, 'i')
const NAMED_IN_SENTENCE = new RegExp(String.raw`${CODE_WORD}(?:[^.!?\n]|\.\w){0,100}${IS}${FILLER}$`, 'i')
const NAMED_AFTER = new RegExp(String.raw`^[*"'”)\]]* (?:is|as|ist|est|es) [^.!?\n\d]{0,50}${CODE_WORD}`, 'i')
const TO_ENTER = new RegExp(String.raw`\b(?:enter|use|type)${FILLER}$`, 'i')
const HAS_PURPOSE = new RegExp(PURPOSE, 'i')

/** How many characters on each side of a candidate are read. */
const CONTEXT = 240

export function* findCandidates(text: string): Generator<Candidate> {
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const code = token.replaceAll(' ', '')
    if (!hasShapeOfCode(code)) continue
    const end = index + token.length
    // "zip code" reads as "reference" from here on, which is one of the other labels.
    const before = text.slice(Math.max(0, index - CONTEXT), index).replace(OTHER_CODE, 'reference')
    const after = text.slice(end, end + CONTEXT).replace(OTHER_CODE, 'reference')
    if (UNIT.test(after) || (OTHER_LABEL.test(before) && !followsSentenceAboutCode(before))) continue
    const evidence = evidenceFor(code, before, after)
    if (evidence !== 'none' || (/\d/.test(code) && !YEAR.test(code))) yield { code, evidence }
    const twin = evidence === 'none' ? undefined : twinAfter(code, after)
    if (twin) yield { code: twin, evidence }
  }
}

/** Whether a line ends in words such as "Your code is:". What follows them is then the only place for the code. */
export function announcesCode(text: string): boolean {
  return ANNOUNCEMENT.test(text.replace(OTHER_CODE, 'reference'))
}

/** A group of the same size right behind a code may be its second half, so neither is certain. */
function twinAfter(code: string, after: string): string | undefined {
  const [, gap, group = '', words] = NEXT_GROUP.exec(after) ?? []
  if (group.length !== code.length || !hasCodeLetters(group)) return undefined
  const isOnSameLine = gap === ' '
  return (/\d/.test(group) ? isOnSameLine || !words : isOnSameLine && !words) ? group : undefined
}

/** Letters with no digit must be capitals, or every word would do. */
function hasCodeLetters(token: string): boolean {
  return /\d/.test(token) || (/^[A-Z-]+$/.test(token) && !PLAIN_WORD.test(token))
}

function hasShapeOfCode(code: string): boolean {
  if (code.length < 4 || DATE_OR_PHONE.test(code) || /^\d+-?(?:[a-z]{1,3}|digits?|minutes?|hours?)$/.test(code)) {
    return false
  }
  return /^\d+$/.test(code) ? code.length <= 10 : hasCodeLetters(code) && (code.length >= 6 || /\d/.test(code))
}

/** In "the code for your account is 123456", the number is the code and not the account. */
function followsSentenceAboutCode(before: string): boolean {
  return /\b(?:your|the|this) account(?: is)?[\s:]*$/i.test(before) && NAMED_IN_SENTENCE.test(before)
}

function evidenceFor(code: string, before: string, after: string): Candidate['evidence'] {
  const lineBefore = before.slice(before.lastIndexOf('\n') + 1)
  const [lineAfter = ''] = after.split('\n', 1)
  const isAlone = !/[\p{L}\d]/u.test(lineBefore + lineAfter)
  const linesBefore = before.split(/\n\s*/)
  const sentence = isAlone ? linesBefore.slice(-2).join(' ') : lineBefore + lineAfter
  if (GOES_ON.test(after) || (OFFER.test(sentence) && !/^\d+$/.test(code))) return 'none'
  const endsPhrase = !/^ ?[\p{L}\d]/u.test(lineAfter)
  const isDigits = /^[\d-]+$/.test(code)
  const isWord = !/\d/.test(code)
  // A heading in capitals can follow the word "code" too, so a word needs "is" or a colon.
  const isAnnounced = NAMED_IN_SENTENCE.test(before) && endsPhrase
  if (isWord) return isAnnounced ? 'named' : 'none'
  // A line that goes on after its number is more likely a street.
  if (NAMED_JUST_BEFORE.test(before) && (endsPhrase || /\p{L}/u.test(lineBefore))) return 'named'
  if (NAMED_AFTER.test(after)) return 'named'
  if (YEAR.test(code) && !(isAlone && isAnnounced)) return 'none'
  if (isAnnounced && (isAlone || !/\bexpir|\bvalid|\bsent\b|\brequested/i.test(lineBefore))) return 'named'
  if (isDigits && TO_ENTER.test(lineBefore) && HAS_PURPOSE.test(lineBefore + lineAfter)) return 'named'
  const nearLines = [...linesBefore.slice(-3), ...after.split(/\n\s*/, 2)]
  return isAlone && HAS_PURPOSE.test(nearLines.join('\n')) ? 'set apart' : 'none'
}
