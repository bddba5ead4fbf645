import { messageOf } from '../../core/errors.js'
import { show } from '../../core/text.js'
import { orNull } from '../../core/values.js'
import type { DocumentNode } from '../document/node.js'

/** An escape, a class, a quantifier in braces, or a bracket that is part of none of those. */
const TOKEN = /\\[pPu]\{[^}]*\}|\\.|\[(?:\\.|[^\]\\])*\]|\{\d+(?:,\d*)?\}|[{}\]]/gs

/** A class such as `\w`, with a hyphen on either side, makes no range. */
const FALSE_RANGE = /(?<=\\[dsw])-|-(?=\\[dsw])/gi

/**
 * The pattern in a spelling that the `u` flag takes, which the validator always sets. Documents are full of
 * needless escapes, such as `\_`, that only work without it. Throws for a pattern that JavaScript cannot read.
 */
export function unicodePattern(pattern: string, place: DocumentNode): string {
  if (orNull(() => new RegExp(pattern, 'u'))) return pattern
  const respelled = pattern.replace(TOKEN, (token) => {
    if (token.length === 1) return `\\${token}`
    return token.replace(/\\./gsu, plainEscape).replace(token.startsWith('[') ? FALSE_RANGE : /(?!)/, '\\x2d')
  })
  try {
    return new RegExp(respelled, 'u').source
  } catch (cause) {
    throw place.error(`${show(pattern)} cannot be checked, as it is no JavaScript pattern. ${messageOf(cause)}.`)
  }
}

/** A letter or a digit keeps its escape. If that is unknown, as `\A` is, it meant something in another dialect. */
function plainEscape(escaped: string): string {
  const code = escaped.codePointAt(1) as number
  if (/[a-z\d]/i.test(escaped)) return escaped
  return code < 0x80 ? `\\x${code.toString(16).padStart(2, '0')}` : escaped.slice(1)
}
