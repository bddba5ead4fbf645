/** What a tag and its own `style` attribute say about how an element looks. Style sheets are not read. */
import type { Tag } from './html-tags.js'

/** What stands between an element's text and the text around it. */
export type Gap = '' | ' ' | '\n'

export interface Layout {
  gap: Gap
  isHidden: boolean
  keepsSpace: boolean
}

const names = (list: string): Set<string> => new Set(list.split(' '))

const BLOCKS = names(
  'address article aside blockquote body caption center dd details div dl dt fieldset figcaption figure footer form ' +
    'h1 h2 h3 h4 h5 h6 header hr legend li main nav ol option p pre section summary table tr ul',
)
const SPACED = names('td th img input button')
const UNSEEN = names('script style template title')
const EMPTY = names('area base br col embed hr img input link meta param source track wbr')

/** The elements whose end tag may be left out, by the tag that ends them. */
const ENDED_BY = new Map([
  ['li', names('p li')],
  ['dd', names('p dd dt')],
  ['dt', names('p dd dt')],
  ['td', names('p td th')],
  ['th', names('p td th')],
  ['tr', names('p td th tr')],
])

const STYLE =
  /(?:^|;)\s*(display|visibility|opacity|overflow|white-space|(?:max-)?(?:height|width))\s*:\s*([\w.-]{1,30})/gi

export function layoutOf({ name, style, hidden }: Tag): Layout {
  const css: Record<string, string> = {}
  for (const [, property = '', value = ''] of style?.matchAll(STYLE) ?? []) {
    css[property.toLowerCase()] = value.toLowerCase()
  }
  const isZero = (property: string): boolean => Number.parseFloat(css[property] ?? '') === 0
  const isClipped = css.overflow === 'hidden' && ['height', 'max-height', 'width', 'max-width'].some(isZero)
  const display = css.display ?? (hidden === undefined ? '' : 'none')
  return {
    gap: gapOf(name, display),
    isHidden: UNSEEN.has(name) || display === 'none' || css.visibility === 'hidden' || isZero('opacity') || isClipped,
    keepsSpace: name === 'pre' || css['white-space']?.startsWith('pre') === true,
  }
}

/** As in a browser, `<div/>` stays open. The tokenizer reads on as HTML after `<style/>`, so that one does not. */
export function hasContent({ name, selfClosing }: Tag): boolean {
  return !EMPTY.has(name) && !(selfClosing && UNSEEN.has(name))
}

/** Whether the start tag `name` ends the open element `open`. */
export function endsElement(name: string, open: string): boolean {
  return ENDED_BY.get(name)?.has(open) ?? (open === 'p' && BLOCKS.has(name))
}

function gapOf(name: string, display: string): Gap {
  if (name === 'br' || /^(?:block|flex|grid|list-item|table|table-row)$/.test(display)) return '\n'
  if (SPACED.has(name) || display === 'table-cell') return ' '
  if (!BLOCKS.has(name) || display === 'inline') return ''
  return display.startsWith('inline') ? ' ' : '\n'
}
