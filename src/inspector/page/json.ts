import { h } from './dom.js'

const TOKEN = /"(?:[^"\\]|\\.)*"?|[{[]\s*[}\]]|[{}[\],:]|[^\s"{}[\],:]+/gs

/** Past this many tokens the rest is indented but not coloured, since each colour costs an element. */
const COLOURED = 4000
const DEEPEST_INDENT = 30

/**
 * Indents and colours JSON, or gives undefined for other text. It works on the tokens as they were sent:
 * parsing would round long numbers, drop repeated keys and reorder numeric ones.
 */
export function formatJson(text: string, isCut: boolean): DocumentFragment | undefined {
  if (!(isCut ? /^\s*(?:\{\s*"|\[\s*[[{"\d])/.test(text) : isJson(text))) return undefined
  const tokens = text.match(TOKEN) ?? []
  const fragment = document.createDocumentFragment()
  let plain = ''
  let depth = 0
  const newLine = (): string => `\n${'  '.repeat(Math.min(Math.max(depth, 0), DEEPEST_INDENT))}`
  for (const [index, token] of tokens.entries()) {
    if (token === '{' || token === '[') depth++
    if (token === '}' || token === ']') depth--
    if (token === '{' || token === '[' || token === ',') plain += token + newLine()
    else if (token === '}' || token === ']') plain += newLine() + token
    else if (token === ':') plain += ': '
    else if (/^[{[]/.test(token) || index > COLOURED) plain += token
    else {
      const kind = tokens[index + 1] === ':' ? 'key' : token.startsWith('"') ? 'string' : 'literal'
      fragment.append(plain, h('span', { class: `json-${kind}` }, token))
      plain = ''
    }
  }
  fragment.append(plain)
  return fragment
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object'
  } catch {
    return false
  }
}
