const BLANKS = ' \t\r\n'
const OPERATORS = '|&;<>`'
const ESCAPED_IN_QUOTES = '"\\$`\n'

/**
 * Splits a line into words by the quoting rules of a POSIX shell, and expands nothing. What only a shell could
 * do is refused, since the program would get it as plain arguments. On Windows a backslash is part of a path,
 * and escapes only a double quote.
 */
export function splitCommand(
  line: string,
  refuse: (problem: string) => never,
  windows = process.platform === 'win32',
): string[] {
  const words: string[] = []
  let word: string | undefined
  let quote: string | undefined
  for (let index = 0; index < line.length; index++) {
    const character = line.charAt(index)
    const next = line.charAt(index + 1)
    if (character === '\\' && escapes(next, quote, windows)) {
      index++
      if (next !== '\n') word = (word ?? '') + next
    } else if (quote) {
      if (character === quote) quote = undefined
      else word += character
    } else if (character === '"' || character === "'") {
      quote = character
      word ??= ''
    } else if (BLANKS.includes(character)) {
      if (word !== undefined) words.push(word)
      word = undefined
    } else if (OPERATORS.includes(character) || (character === '$' && /[A-Za-z_{(]/.test(next))) {
      const port = character === '$' ? ' For its own port, write {port}.' : ''
      refuse(`has a "${character}", which only a shell understands. Set shell: true, or put it in quotes.${port}`)
    } else {
      word = (word ?? '') + character
    }
  }
  if (quote) refuse(`has a ${quote} that is never closed. Close it, or give the command as an array.`)
  if (word !== undefined) words.push(word)
  return words
}

function escapes(next: string, quote: string | undefined, windows: boolean): boolean {
  if (next === '' || quote === "'") return false
  if (windows) return next === '"'
  return quote === undefined || ESCAPED_IN_QUOTES.includes(next)
}
