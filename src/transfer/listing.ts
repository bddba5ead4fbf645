import type { NamedNode } from './tree.js'

const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

const HALF_A_YEAR = 182 * 24 * 60 * 60 * 1000

/** The line of `ls -l`, in UTC. Clients of both protocols parse it. */
export function longListing([name, { content, mode, modified }]: NamedNode, now: number): string {
  const rights = 'rwxrwxrwx'.replace(/./g, (letter, index: number) => (mode & (0o400 >> index) ? letter : '-'))
  const size = `${content?.length ?? 0}`.padStart(12)
  return `${content ? '-' : 'd'}${rights} 1 owner group ${size} ${listedDate(modified, now)} ${oneLine(name)}`
}

/** A line break in a name would forge a line. It is shown as `?`, as `ls` does. */
export function oneLine(text: string): string {
  return text.replace(/[\r\n]/g, '?')
}

/** A recent date has its time and no year, and any other has its year. */
function listedDate(modified: number, now: number): string {
  const date = new Date(modified)
  const isRecent = modified <= now && modified > now - HALF_A_YEAR
  const last = isRecent ? date.toISOString().slice(11, 16) : ` ${date.getUTCFullYear()}`
  return `${MONTHS[date.getUTCMonth()]} ${`${date.getUTCDate()}`.padStart(2)} ${last}`
}
