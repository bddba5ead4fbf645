import { htmlToText } from 'html-to-text'
import type { BodyText } from './body-text.js'
import { textToHtml } from './mailparser.js'

/** html-to-text walks the document by recursion, which deeper nesting would overflow. */
const LIMITS = { maxDepth: 1000 }

/**
 * The `text`, `html` and `textAsHtml` of mailparser's result, in which each form stands in for a missing other.
 * Converting costs many times the parsing, so it waits until someone reads them.
 */
export class ConvertedBody {
  readonly #parts: readonly BodyText[]
  #texts: string[] | undefined

  constructor(parts: readonly BodyText[]) {
    this.#parts = parts.filter(({ text }) => text !== '')
  }

  get text(): string | undefined {
    return joined(this.#asTexts(), '\n')
  }

  get textAsHtml(): string | undefined {
    return joined(this.#asTexts().map(textToHtml), '<br/>\n')
  }

  get html(): string | undefined {
    if (!this.#parts.some(({ isHtml }) => isHtml)) return undefined
    const shown = this.#parts.filter(({ isHtml, isAlternative }) => isHtml || !isAlternative)
    return joined(
      shown.map(({ isHtml, text }) => (isHtml ? text : textToHtml(text))),
      '<br/>\n',
    )
  }

  #asTexts(): string[] {
    const hasText = this.#parts.some(({ isHtml }) => !isHtml)
    this.#texts ??= this.#parts
      .filter(({ isHtml, isAlternative }) => !(isHtml && isAlternative && hasText))
      .map(({ isHtml, text }) => (isHtml ? htmlToText(text, { limits: LIMITS }) : text))
    return this.#texts
  }
}

function joined(texts: readonly string[], separator: string): string | undefined {
  return texts.length > 0 ? texts.join(separator) : undefined
}
