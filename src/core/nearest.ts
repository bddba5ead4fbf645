/** Only this many characters are compared, so that a huge input cannot cost quadratic time. */
const COMPARED = 128

/** The candidate that `name` most likely misspells, if one is close. */
export function nearestName(name: string, candidates: Iterable<string>): string | undefined {
  const typed = name.toLowerCase()
  const distanceTo = (candidate: string): number => editDistance(typed, candidate.toLowerCase())
  const best = leastBy(candidates, distanceTo)
  return best !== undefined && distanceTo(best) <= Math.max(1, Math.ceil(typed.length / 3)) ? best : undefined
}

/** The first item with the lowest score. */
export function leastBy<T>(items: Iterable<T>, score: (item: T) => number): T | undefined {
  let best: T | undefined
  let lowest = Number.POSITIVE_INFINITY
  for (const item of items) {
    const value = score(item)
    if (value < lowest) [best, lowest] = [item, value]
  }
  return best
}

/** How unlike two texts are, from 0 (equal) to 1 (nothing in common). */
export function unlikeness(a: string, b: string): number {
  if (a === b) return 0
  return Math.max(editDistance(a, b), 1) / Math.min(Math.max(a.length, b.length), COMPARED)
}

/** Insertions, deletions, replacements and swaps of neighbours that turn one text into the other. */
function editDistance(first: string, second: string): number {
  const a = first.slice(0, COMPARED)
  const b = second.slice(0, COMPARED)
  const at = (row: number[], column: number): number => row[column] as number
  let older: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, column) => column)
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      const replaced = at(previous, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1)
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      row.push(Math.min(at(previous, j) + 1, at(row, j - 1) + 1, replaced, swapped ? at(older, j - 2) + 1 : replaced))
    }
    older = previous
    previous = row
  }
  return at(previous, b.length)
}
