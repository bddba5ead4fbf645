/**
 * Reads HTML with htmlparser2's tokenizer, in linear time. Its Parser class is quadratic in the depth of nesting, and
 * holds every attribute of a tag.
 */
import { Tokenizer } from 'htmlparser2'
import { noop } from '../../core/values.js'
import { TEXT_PIECE, TextBuilder } from './text-builder.js'

const ATTRIBUTES = ['href', 'style', 'hidden'] as const

export interface Tag extends Partial<Record<(typeof ATTRIBUTES)[number], string>> {
  /** In lower case. */
  name: string
  selfClosing?: boolean
}

export interface TagReader {
  open(tag: Tag): void
  close(name: string): void
  /** A short piece of text, with its entities decoded. */
  text(piece: string): void
}

/** Comments are passed over, and with them all that only Outlook shows. */
export function readTags(html: string, reader: TagReader): void {
  let tag: Tag = { name: '' }
  let attribute: { name: (typeof ATTRIBUTES)[number]; value: TextBuilder } | undefined
  const nameAt = (start: number, end: number): string => html.slice(start, Math.min(end, start + 100)).toLowerCase()
  const inPieces = (start: number, end: number, take: (piece: string) => void): void => {
    // The tokenizer gives -1 for a tag that the end of the document cuts off.
    for (let at = start; at >= 0 && at < end; at += TEXT_PIECE) take(html.slice(at, Math.min(end, at + TEXT_PIECE)))
  }
  const tokenizer = new Tokenizer(
    {},
    {
      ontext: (start, end) => inPieces(start, end, (piece) => reader.text(piece)),
      ontextentity: (codePoint) => reader.text(characterOf(codePoint)),
      onopentagname(start, end) {
        tag = { name: nameAt(start, end) }
      },
      onattribname(start, end) {
        const given = nameAt(start, end)
        const name = ATTRIBUTES.find((each) => each === given)
        attribute = name && { name, value: new TextBuilder() }
      },
      onattribdata: (start, end) => inPieces(start, end, (piece) => attribute?.value.add(piece)),
      onattribentity: (codePoint) => attribute?.value.add(characterOf(codePoint)),
      onattribend() {
        if (attribute) tag[attribute.name] ??= attribute.value.toString()
      },
      onopentagend: () => reader.open(tag),
      onselfclosingtag: () => reader.open({ ...tag, selfClosing: true }),
      onclosetag: (start, end) => reader.close(nameAt(start, end)),
      oncomment: noop,
      oncdata: noop,
      ondeclaration: noop,
      onprocessinginstruction: noop,
      onend: noop,
    },
  )
  tokenizer.write(html)
  tokenizer.end()
}

/** An entity with hundreds of digits comes as NaN. */
function characterOf(codePoint: number): string {
  return Number.isInteger(codePoint) ? String.fromCodePoint(codePoint) : '\ufffd'
}
