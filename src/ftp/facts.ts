/** The facts and times of RFC 3659, which programs read in place of LIST. */
import { oneLine } from '../transfer/listing.js'
import { LAST_DATE } from '../transfer/server-files.js'
import type { NamedNode, TreeNode } from '../transfer/tree.js'

const FACTS: Readonly<Record<string, (node: TreeNode) => string | number | undefined>> = {
  type: ({ content }) => (content ? 'file' : 'dir'),
  size: ({ content }) => content?.length,
  modify: ({ modified }) => formatTime(modified),
  'unix.mode': ({ mode }) => mode.toString(8).padStart(4, '0'),
}

export const FACT_NAMES: readonly string[] = Object.keys(FACTS)

/** `type=file;size=5;modify=20240301120000; a.csv`. */
export function factLine([name, node]: NamedNode, chosen = FACT_NAMES): string {
  const facts = chosen.map((fact) => {
    const value = FACTS[fact]?.(node)
    return value === undefined ? '' : `${fact}=${value};`
  })
  return `${facts.join('')} ${oneLine(name)}`
}

/** `20240301120000`, in UTC. */
export function formatTime(time: number): string {
  return new Date(time).toISOString().slice(0, 19).replace(/\D/g, '')
}

/** Gives undefined for a date that does not exist, or that the tree cannot hold. */
export function parseTime(text: string): number | undefined {
  const time = Date.parse(text.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d(?:\.\d+)?)$/, '$1-$2-$3T$4:$5:$6Z'))
  return time >= 0 && time <= LAST_DATE && text.startsWith(formatTime(time)) ? time : undefined
}
